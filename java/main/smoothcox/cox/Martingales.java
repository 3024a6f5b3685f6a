package smoothcox.cox;

import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.function.ObjIntConsumer;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Exponentials;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * Each row's martingale dM = dN - Y exp(b(t)'x) dL(t), and its score (x - E) dM, by cell of time.
 *
 * <p>Within a cell a row's risk is taken at the cell's coefficients. That is exact for constant
 * coefficients and for cells of one event time, and otherwise right to second order.
 */
public final class Martingales {
  private static final int TASKS = 64;

  /** A row with fewer runs than this gains nothing from having its risks computed at once. */
  private static final int FEWEST_RUNS = 8;

  /** Receives one row's increments over one cell. */
  @FunctionalInterface
  public interface Visitor {
    /** Takes the integrals over the cell of dM, of (x - E) dM (a reused array) and of dM / S0. */
    void accept(int cell, double martingale, double[] score, double hazard);
  }

  private final SurvivalData data;
  private final Timeline timeline;
  private final ScoreCells cells;
  private final Baseline baseline;
  private final int p;
  private final int[] cellOfGroup;

  /** Neighbouring cells with the same coefficients form a step, in which a row has one risk. */
  private final int[] stepOfCell;

  /** The last group with the same stratum and cell: together they form a run. */
  private final int[] runEnd;

  /** Sums from each group to the end of its run, of the baseline's arrays. */
  private final double[] hazardLeft;

  private final double[] varianceLeft;
  private final double[] meanLeft;

  /**
   * Each run's first group, its cell, and its sums of the baseline's arrays.
   *
   * @param coefficients an array for each column
   */
  private record Runs(
      int[] firstGroup,
      int[] cell,
      double[] hazard,
      double[] variance,
      double[] mean,
      double[][] coefficients) {}

  private final Runs runs;
  private final int[] runOfGroup;

  /** Takes cells that were summed with their baseline. */
  public Martingales(SurvivalData data, ScoreCells cells) {
    this.data = data;
    this.cells = cells;
    timeline = data.timeline();
    baseline = cells.baseline();
    p = data.columns();
    int groups = timeline.groups();
    cellOfGroup = new int[groups];
    stepOfCell = new int[cells.count()];
    for (int b = 1; b < stepOfCell.length; b++) {
      boolean same = Arrays.equals(cells.coefficients()[b], cells.coefficients()[b - 1]);
      stepOfCell[b] = stepOfCell[b - 1] + (same ? 0 : 1);
    }
    runEnd = new int[groups];
    hazardLeft = baseline.hazard().clone();
    varianceLeft = baseline.hazardVariance().clone();
    meanLeft = baseline.hazardMean().clone();
    for (int g = groups - 1; g >= 0; g--) {
      int stratumEnd = timeline.stratumGroups[timeline.stratum[timeline.groupRow[g]] + 1];
      // Most groups share the cell of the next, which saves a search.
      int next = g + 1 < stratumEnd ? cellOfGroup[g + 1] : -1;
      boolean shares = next == 0 || (next > 0 && timeline.groupTime[g] > cells.ends()[next - 1]);
      cellOfGroup[g] = shares ? next : cells.cellOf(timeline.groupTime[g]);
      runEnd[g] = g;
      if (g + 1 < stratumEnd && cellOfGroup[g + 1] == cellOfGroup[g]) {
        runEnd[g] = runEnd[g + 1];
        hazardLeft[g] += hazardLeft[g + 1];
        varianceLeft[g] += varianceLeft[g + 1];
        for (int k = 0; k < p; k++) {
          meanLeft[g * p + k] += meanLeft[(g + 1) * p + k];
        }
      }
    }
    runOfGroup = new int[groups];
    runs = findRuns();
  }

  private Runs findRuns() {
    int[] first =
        IntStream.range(0, runEnd.length).filter(g -> g == 0 || runEnd[g - 1] < g).toArray();
    int[] cell = Vectors.select(cellOfGroup, first);
    double[] mean = new double[first.length * p];
    double[][] coefficients = new double[p][first.length];
    for (int run = 0; run < first.length; run++) {
      Arrays.fill(runOfGroup, first[run], runEnd[first[run]] + 1, run);
      System.arraycopy(meanLeft, first[run] * p, mean, run * p, p);
      for (int k = 0; k < p; k++) {
        coefficients[k][run] = cells.coefficients()[cell[run]][k];
      }
    }
    return new Runs(
        first,
        cell,
        Vectors.select(hazardLeft, first),
        Vectors.select(varianceLeft, first),
        mean,
        coefficients);
  }

  /** Visits the cells in which a row is at risk. The increments are not weighted. */
  public void visit(int row, Visitor visitor) {
    visit(row, timeline.firstGroup[row], timeline.lastGroup[row], visitor);
  }

  /** The same for the runs that begin from the group {@code from} to the group {@code to}. */
  private void visit(int row, int from, int to, Visitor visitor) {
    double[] x = data.covariates(row);
    double[] score = new double[p];
    int last = timeline.lastGroup[row];
    double risk = 0;
    for (int g = from, step = -1; g <= to; g = runEnd[g] + 1) {
      int cell = cellOfGroup[g];
      if (stepOfCell[cell] != step) {
        step = stepOfCell[cell];
        risk = Math.exp(data.offset()[row] + Vectors.dot(x, cells.coefficients()[cell]));
      }
      boolean cut = last < runEnd[g];
      boolean dies = last <= runEnd[g] && timeline.event[row];
      double hazard = hazardLeft[g] - (cut ? hazardLeft[last + 1] : 0);
      double variance = varianceLeft[g] - (cut ? varianceLeft[last + 1] : 0);
      hazard += dies ? baseline.tiedHazard()[last] - baseline.hazard()[last] : 0;
      for (int k = 0; k < p; k++) {
        double mean = meanLeft[g * p + k] - (cut ? meanLeft[(last + 1) * p + k] : 0);
        score[k] = risk * (mean - hazard * x[k]);
      }
      double jump = 0;
      if (dies) {
        for (int k = 0, at = last * p; k < p; k++, at++) {
          score[k] += x[k] - baseline.riskSetMean()[at];
          score[k] += risk * (baseline.tiedHazardMean()[at] - baseline.hazardMean()[at]);
        }
        jump = baseline.hazardVariance()[last] / baseline.hazard()[last];
      }
      visitor.accept(cell, (dies ? 1 : 0) - risk * hazard, score, jump - risk * variance);
    }
  }

  /**
   * Takes row after row through its runs, for one thread. A row lives through the whole of most of
   * them, and there only its risk is needed, which is computed for all those runs at once.
   */
  private final class Walk {
    /** By run. It grows when needed, since rows in small strata never use it. */
    private double[] risks = {};

    /** The current row's whole runs are those from this one up to {@link #to}. */
    private int from;

    private int to;

    /** Visits a row's first and last runs, and finds its risks in those between. */
    void begin(int row, Visitor visitor) {
      int first = timeline.firstGroup[row];
      int last = timeline.lastGroup[row];
      from = to = 0;
      if (last < first || runOfGroup[last] - runOfGroup[first] < FEWEST_RUNS) {
        visit(row, visitor);
        return;
      }
      to = runOfGroup[last];
      from = runOfGroup[first];
      if (runs.firstGroup()[from] < first) {
        visit(row, first, first, visitor);
        from++;
      }
      visit(row, runs.firstGroup()[to], last, visitor);
      risks = risks.length == 0 ? new double[runs.cell().length] : risks;
      Arrays.fill(risks, from, to, data.offset()[row]);
      for (int k = 0; k < p; k++) {
        addScaled(risks, data.x()[row * p + k], runs.coefficients()[k], from, to);
      }
      Exponentials.inPlace(risks, from, to);
    }

    private static void addScaled(double[] sum, double scale, double[] values, int from, int to) {
      for (int run = from; run < to; run++) {
        sum[run] += scale * values[run];
      }
    }

    void addScores(int row, double weight, double[] scores) {
      begin(
          row,
          (cell, martingale, score, hazard) -> {
            for (int k = 0; k < p; k++) {
              scores[cell * p + k] += weight * score[k];
            }
          });
      double[] x = data.x();
      for (int run = from; run < to; run++) {
        double risk = weight * risks[run];
        double expected = risk * runs.hazard()[run];
        int at = runs.cell()[run] * p;
        for (int k = 0; k < p; k++) {
          scores[at + k] += risk * runs.mean()[run * p + k] - expected * x[row * p + k];
        }
      }
    }
  }

  /** Each row's martingale residual. */
  public double[] residuals(Work work) {
    double[] residuals = new double[data.rows()];
    work.forEach(
        "Computing residuals",
        TASKS,
        task -> {
          Walk walk = new Walk();
          for (int i = share(task, residuals.length); i < share(task + 1, residuals.length); i++) {
            int row = i;
            walk.begin(row, (cell, martingale, score, hazard) -> residuals[row] += martingale);
            double expected = 0;
            for (int run = walk.from; run < walk.to; run++) {
              expected += walk.risks[run] * runs.hazard()[run];
            }
            residuals[row] -= expected;
          }
        });
    return residuals;
  }

  /**
   * For each of a stratum's rows, adds its weight times its sign times its integrals of dM / S0 to
   * the array, with an entry for each cell, that {@code sums} gives for that row.
   */
  public void addBaselineErrors(int stratum, double[] sign, IntFunction<double[]> sums) {
    Walk walk = new Walk();
    for (int row = timeline.stratumRows[stratum]; row < timeline.stratumRows[stratum + 1]; row++) {
      Interrupts.check();
      double weight = data.weight()[row] * sign[row];
      double[] byCell = sums.apply(row);
      walk.begin(row, (cell, martingale, score, hazard) -> byCell[cell] += weight * hazard);
      for (int run = walk.from; run < walk.to; run++) {
        byCell[runs.cell()[run]] -= weight * walk.risks[run] * runs.variance()[run];
      }
    }
  }

  /**
   * Each cluster's influence on some estimates: the inner product of the cluster's weighted scores
   * with an estimate's weights, which have an entry for each cell and column. The result has a row
   * per estimate and a column per cluster.
   */
  public double[][] clusterSums(double[][] scoreWeights, Work work) {
    int clusters = data.clusters();
    double[][] sums = new double[scoreWeights.length][clusters];
    double[] ones = new double[data.rows()];
    Arrays.fill(ones, 1);
    forEachGroup(
        data.cluster(),
        clusters,
        ones,
        work,
        (scores, cluster) -> {
          for (int k = 0; k < scoreWeights.length; k++) {
            sums[k][cluster] = Vectors.dot(scores, scoreWeights[k]);
          }
        });
    return sums;
  }

  /**
   * Hands over, for each label, the sum of weight times sign times its rows' scores, cell after
   * cell. The consumer is called from several threads, with a reused array.
   */
  public void forEachGroup(
      int[] label, int labels, double[] sign, Work work, ObjIntConsumer<double[]> consumer) {
    int[] rows = Sorted.reorder(Vectors.indices(data.rows()), label, labels);
    int[] start = new int[labels + 1];
    for (int value : label) {
      start[value + 1]++;
    }
    for (int group = 0; group < labels; group++) {
      start[group + 1] += start[group];
    }
    work.forEach(
        "Summing within clusters",
        TASKS,
        task -> {
          double[] scores = new double[cells.count() * p];
          Walk walk = new Walk();
          for (int group = share(task, labels); group < share(task + 1, labels); group++) {
            Interrupts.check();
            Arrays.fill(scores, 0);
            for (int i = start[group]; i < start[group + 1]; i++) {
              walk.addScores(rows[i], data.weight()[rows[i]] * sign[rows[i]], scores);
            }
            consumer.accept(scores, group);
          }
        });
  }

  private static int share(int task, int total) {
    return (int) ((long) task * total / TASKS);
  }
}
