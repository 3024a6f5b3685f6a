package smoothcox.random;

import java.util.Arrays;
import java.util.function.BiConsumer;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.SparsePattern;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;

/** One pass over some rows of an expansion. The totals are those of {@link GroupSums}. */
final class RowTotals implements Expansion.RowVisitor {
  /** From this many rows on they are shared between two tasks. */
  private static final int LARGE = 50_000;

  final double[] residual;
  final double[] expected;
  final double[] matrix;

  /** A task has an entry only for the effects that it has met, as these can be a great many. */
  final double[][] cross;

  private final Network network;
  private final Membership members;
  private final SurvivalData data;
  private final int drifts;

  /** The present row's expected events by period, of which the first {@link #reached} are used. */
  private final double[] byPeriod;

  private int reached;
  private double rowResidual;
  private final double[] rowCross;

  /**
   * By grouping: the present row's entry of {@link #cross}, and its weight times its multiplier.
   */
  private final double[][] crosses;

  private final double[] scales;

  private RowTotals(Network network) {
    this.network = network;
    members = network.members;
    data = members.data;
    residual = new double[members.effects()];
    expected = new double[residual.length];
    cross = new double[residual.length][];
    matrix = network.pattern.zeros();
    drifts = network.inner - network.firstDrift;
    byPeriod = new double[network.period[network.period.length - 1] + 1];
    rowCross = new double[drifts];
    crosses = new double[members.effect.length][];
    scales = new double[crosses.length];
  }

  static RowTotals of(Network network, Expansion expansion, Work work) {
    BiConsumer<Integer, Expansion.RowVisitor> rows = expansion.rows(network.finestPeriods());
    int count = network.members.data.rows();
    RowTotals[] parts = new RowTotals[count > LARGE ? 2 : 1];
    // Small groups stay whole within a task, so that the two tasks meet few of the same effects.
    int[] group = network.members.effect[network.members.largest()];
    boolean byGroup = count < 20L * network.inner;
    work.forEach(
        "Summing within groups",
        parts.length,
        task -> {
          RowTotals totals = new RowTotals(network);
          for (int row = 0; row < count; row++) {
            if ((row & 0x3fff) == 0) {
              Interrupts.check();
            }
            if (((byGroup ? group[row] : row) & (parts.length - 1)) == task) {
              totals.begin(row);
              rows.accept(row, totals);
              totals.end(row);
            }
          }
          parts[task] = totals;
        });
    for (int task = 1; task < parts.length; task++) {
      Vectors.addScaled(parts[0].residual, 1, parts[task].residual);
      Vectors.addScaled(parts[0].expected, 1, parts[task].expected);
      Vectors.addScaled(parts[0].matrix, 1, parts[task].matrix);
      for (int e = 0; e < parts[0].cross.length; e++) {
        if (parts[0].cross[e] == null) {
          parts[0].cross[e] = parts[task].cross[e];
        } else if (parts[task].cross[e] != null) {
          Vectors.addScaled(parts[0].cross[e], 1, parts[task].cross[e]);
        }
      }
    }
    Arrays.setAll(parts[0].cross, parts[0]::crossOf);
    return parts[0];
  }

  private double[] crossOf(int effect) {
    if (cross[effect] == null) {
      cross[effect] = new double[network.slots.count()];
    }
    return cross[effect];
  }

  private void begin(int row) {
    Arrays.fill(byPeriod, 0);
    Arrays.fill(rowCross, 0);
    rowResidual = 0;
    reached = 0;
    for (int c = 0; c < crosses.length; c++) {
      crosses[c] = crossOf(members.effect[c][row]);
      scales[c] = data.weight()[row] * members.multiplier(c, row);
    }
  }

  @Override
  public void accept(int stretch, double own, double hazard, double[] score, double[] byColumn) {
    rowResidual += own;
    byPeriod[network.period[stretch]] += hazard;
    reached = Math.max(reached, network.period[stretch] + 1);
    for (int k = 0; k < drifts; k++) {
      rowCross[k] += byColumn[k];
    }
    for (int c = 0; c < crosses.length; c++) {
      network.slots.add(crosses[c], stretch, scales[c], byColumn);
    }
  }

  private void end(int row) {
    SparsePattern pattern = network.pattern;
    double total = Vectors.sum(byPeriod);
    int periods = Math.min(reached, network.periods);
    int baseline = periods > 0 ? network.baselineNode[data.timeline().stratum[row]] : 0;
    for (int c = 0; c < crosses.length; c++) {
      int effect = members.effect[c][row];
      int node = network.effectNode[effect];
      residual[effect] += scales[c] * rowResidual;
      expected[effect] += scales[c] * members.multiplier(c, row) * total;
      for (int other = 0; other <= c; other++) {
        matrix[pattern.place(node, network.effectNode[members.effect[other][row]])] +=
            scales[c] * members.multiplier(other, row) * total;
      }
      // In an effect's own column, a stratum's periods lie side by side.
      int first = periods > 0 ? pattern.place(node, baseline) : 0;
      for (int b = 0; b < periods; b++) {
        matrix[node < baseline ? first + b : pattern.place(node, baseline + b)] +=
            scales[c] * byPeriod[b];
      }
    }
    for (int b = 0; b < periods; b++) {
      matrix[pattern.diagonal(baseline + b)] += data.weight()[row] * byPeriod[b];
    }
    if (drifts > 0) {
      addDrift(row, total, baseline, periods);
    }
  }

  /**
   * A drift node multiplies E(t), a column's mean over the risk set. The cross is the integral of x
   * - E over the row's hazard, which gives that of E. Summed over rows, x may stand for E.
   */
  private void addDrift(int row, double total, int baseline, int periods) {
    double weight = data.weight()[row];
    double[] x = data.x();
    int at = row * drifts;
    for (int k = 0; k < drifts; k++) {
      rowCross[k] = x[at + k] * total - rowCross[k];
    }
    for (int c = 0; c < crosses.length; c++) {
      addToDrifts(network.effectNode[members.effect[c][row]], 0, scales[c], rowCross, 0);
    }
    for (int b = 0; b < periods; b++) {
      addToDrifts(baseline + b, 0, weight * byPeriod[b], x, at);
    }
    for (int k = 0; k < drifts; k++) {
      addToDrifts(network.firstDrift + k, k, weight * x[at + k], rowCross, 0);
    }
  }

  /** Every column of the matrix ends with the drift nodes and the flat ones. */
  private void addToDrifts(int node, int from, double scale, double[] values, int at) {
    int origin = network.pattern.diagonal(node + 1) - network.flat.length - drifts;
    for (int k = from; k < drifts; k++) {
      matrix[origin + k] += scale * values[at + k];
    }
  }
}
