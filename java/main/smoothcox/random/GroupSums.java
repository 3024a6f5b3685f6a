package smoothcox.random;

import java.util.Arrays;
import java.util.function.BiConsumer;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.SparseCholesky;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Quadratic;

/**
 * The log likelihood as a quadratic in the nodes of a {@link Network}, from one pass over the rows
 * of an expansion that was made at some values of the effects.
 */
final class GroupSums {
  /** The drift hardly differs from the baseline, so it gets this ridge for each event. */
  private static final double DRIFT_RIDGE = 1e-6;

  final Network network;
  final Expansion expansion;
  final double[] effects;

  /** By effect: the score, and the information if all else were known. */
  final double[] residual;

  final double[] expected;

  /** By effect: the information between it and the coefficients, in {@link Slots}. */
  final double[][] cross;

  /** The information about the nodes. */
  final double[] matrix;

  /** The log likelihood at the expansion's point, and its gradient in theta. */
  final double value;

  final double[] gradient;

  /** The log determinants of the inner nodes and of all, with the effects held at zero. */
  final double[] withoutEffects;

  GroupSums(Network network, Expansion expansion, double[] effects) {
    this.network = network;
    this.expansion = expansion;
    this.effects = effects;
    residual = new double[effects.length];
    expected = new double[effects.length];
    cross = new double[effects.length][network.slots.count()];
    matrix = network.pattern.zeros();
    Quadratic quadratic = expansion.quadratic();
    double[] point = expansion.point();
    value = quadratic.penalised(point);
    gradient = Vectors.plus(quadratic.linear(), -1, Matrices.times(quadratic.information(), point));

    BiConsumer<Integer, Expansion.RowVisitor> rows = expansion.rows(network.finestPeriods());
    RowSums sums = new RowSums();
    for (int row = 0; row < network.members.data.rows(); row++) {
      if ((row & 0x3fff) == 0) {
        Interrupts.check();
      }
      sums.begin(row);
      rows.accept(row, sums);
      sums.end(row);
    }
    moveToPoint();
    addFlatNodes(quadratic.information());
    for (int node = network.firstDrift; node < network.inner; node++) {
      add(node, node, DRIFT_RIDGE * Vectors.sum(expected));
    }
    double[] held = network.byNode(Vectors.filled(effects.length, Double.POSITIVE_INFINITY));
    SparseCholesky others = new SparseCholesky(network.pattern, matrix, held);
    withoutEffects =
        new double[] {others.logDeterminant(network.inner), others.logDeterminant(network.size())};
  }

  private void add(int node, int other, double information) {
    matrix[network.pattern.place(node, other)] += information;
  }

  double information(int node, int other) {
    return matrix[network.pattern.place(node, other)];
  }

  /** The rows may have been evaluated a little away from the point, at a step function. */
  private void moveToPoint() {
    double[] above = network.slots.above(expansion.point(), expansion.rowCoefficients());
    for (int e = 0; e < effects.length; e++) {
      double rise = Vectors.dot(cross[e], above);
      residual[e] -= rise;
      expected[e] = Math.max(expected[e] + (isIntercept(e) ? rise : 0), expected[e] / 2);
    }
  }

  private boolean isIntercept(int effect) {
    int grouping = 0;
    while (network.members.first[grouping + 1] <= effect) {
      grouping++;
    }
    return network.members.groupings.get(grouping).isIntercept();
  }

  private void addFlatNodes(double[][] information) {
    for (int k = 0; k < network.flat.length; k++) {
      double[] direction = network.slots.of(network.flat[k]);
      for (int e = 0; e < effects.length; e++) {
        add(network.effectNode[e], network.inner + k, Vectors.dot(cross[e], direction));
      }
      double[] pull = Matrices.times(information, network.flat[k]);
      for (int l = 0; l <= k; l++) {
        add(network.inner + k, network.inner + l, Vectors.dot(pull, network.flat[l]));
      }
    }
  }

  /** The information between theta and a combination of the effects, which is given by node. */
  double[] crossWith(double[] byNode) {
    double[] sum = new double[network.slots.count()];
    for (int e = 0; e < effects.length; e++) {
      Vectors.addScaled(sum, byNode[network.effectNode[e]], cross[e]);
    }
    return network.slots.toTheta(sum);
  }

  /** By node, the information between it and a direction in theta. */
  double[] crossAlong(double[] direction) {
    return network.byNode(Matrices.times(cross, network.slots.of(direction)));
  }

  /** Collects one row's stretches, and then adds them to its nodes. */
  private final class RowSums implements Expansion.RowVisitor {
    private final Membership members = network.members;
    private final SurvivalData data = members.data;
    private final int drifts = network.inner - network.firstDrift;
    private final double[] byPeriod = new double[Math.max(1, network.periods)];
    private final double[] totalCross = new double[drifts];
    private final double[][] crosses = new double[members.effect.length][];
    private final double[] scales = new double[crosses.length];
    private double totalResidual;

    void begin(int row) {
      Arrays.fill(byPeriod, 0);
      Arrays.fill(totalCross, 0);
      totalResidual = 0;
      for (int c = 0; c < crosses.length; c++) {
        crosses[c] = cross[members.effect[c][row]];
        scales[c] = data.weight()[row] * members.multiplier(c, row);
      }
    }

    @Override
    public void accept(int stretch, double own, double hazard, double[] score, double[] byColumn) {
      totalResidual += own;
      byPeriod[network.periods > 0 ? network.period[stretch] : 0] += hazard;
      for (int k = 0; k < drifts; k++) {
        totalCross[k] += byColumn[k];
      }
      for (int c = 0; c < crosses.length; c++) {
        network.slots.add(crosses[c], stretch, scales[c], byColumn);
      }
    }

    void end(int row) {
      double total = Vectors.sum(byPeriod);
      int baseline = network.periods > 0 ? network.baselineNode[data.timeline().stratum[row]] : 0;
      for (int c = 0; c < crosses.length; c++) {
        int effect = members.effect[c][row];
        int node = network.effectNode[effect];
        residual[effect] += scales[c] * totalResidual;
        expected[effect] += scales[c] * members.multiplier(c, row) * total;
        for (int other = 0; other <= c; other++) {
          double information = scales[c] * members.multiplier(other, row) * total;
          add(node, network.effectNode[members.effect[other][row]], information);
        }
        for (int b = 0; b < network.periods; b++) {
          add(node, baseline + b, scales[c] * byPeriod[b]);
        }
      }
      for (int b = 0; b < network.periods; b++) {
        add(baseline + b, baseline + b, data.weight()[row] * byPeriod[b]);
      }
      if (drifts > 0) {
        addDrift(row, total, baseline);
      }
    }

    /**
     * A drift node multiplies E(t), a column's mean over the risk set. The cross is the integral of
     * x - E over the row's hazard, which gives that of E. Summed over rows, E may stand for x.
     */
    private void addDrift(int row, double total, int baseline) {
      double weight = data.weight()[row];
      double[] x = data.covariates(row);
      for (int k = 0; k < drifts; k++) {
        totalCross[k] = x[k] * total - totalCross[k];
      }
      for (int c = 0; c < crosses.length; c++) {
        addToDrifts(network.effectNode[members.effect[c][row]], 0, scales[c], totalCross);
      }
      for (int b = 0; b < network.periods && total != 0; b++) {
        if (byPeriod[b] != 0) {
          addToDrifts(baseline + b, 0, weight * byPeriod[b], x);
        }
      }
      for (int k = 0; k < drifts; k++) {
        addToDrifts(network.firstDrift + k, k, weight * x[k], totalCross);
      }
    }

    private void addToDrifts(int node, int from, double scale, double[] values) {
      int origin = network.pattern.place(node, network.firstDrift + from) - from;
      for (int k = from; k < drifts; k++) {
        matrix[origin + k] += scale * values[k];
      }
    }
  }
}
