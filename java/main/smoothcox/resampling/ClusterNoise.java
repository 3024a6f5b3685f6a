package smoothcox.resampling;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The robust error of the scores, for clustered or weighted data. In U = A z, a column of A belongs
 * to a cluster (see {@link ClusterComponents}). It holds, for one cell of time after another, the
 * sum over the cluster's rows of weight times the integral of (x - E) dM, where E is the mean of x
 * over those at risk and M is the row's martingale.
 *
 * <p>The sums need the martingale dM, not the events dN alone: a cluster's events do not have mean
 * zero without their compensator.
 */
final class ClusterNoise implements ScoreNoise {
  /** Strata's baseline errors are kept for reuse until they hold this many numbers in all. */
  private static final long MOST_KEPT = 25_000_000;

  /**
   * The integrals of dM / S0 in one stratum, where S0 is the total risk of those at risk.
   *
   * @param components the ascending components that have rows in the stratum
   * @param byCell the integral for each cell and each of those components
   */
  private record BaselineErrors(int[] components, double[][] byCell) {}

  private final SurvivalData data;
  private final Martingales martingales;
  private final int cellCount;
  private final ClusterComponents clusters;
  private final double[][] byScore;
  private final Map<Integer, BaselineErrors> byStratum = new ConcurrentHashMap<>();
  private final AtomicLong kept = new AtomicLong();

  ClusterNoise(SurvivalData data, ScoreCells cells, Martingales martingales, Work work) {
    this.data = data;
    this.martingales = martingales;
    cellCount = cells.count();
    clusters = ClusterComponents.of(data);
    byScore = new double[cellCount * data.columns()][clusters.count()];
    martingales.forEachGroup(
        clusters.component(),
        clusters.count(),
        clusters.sign(),
        work,
        (scores, component) -> {
          for (int i = 0; i < scores.length; i++) {
            byScore[i][component] = scores[i];
          }
        });
  }

  @Override
  public int components() {
    return clusters.count();
  }

  @Override
  public double[] influence(double[] scoreWeights) {
    return byScore.length == 0 ? new double[components()] : Matrices.combine(scoreWeights, byScore);
  }

  @Override
  public double[] scores(double[] values) {
    return Matrices.times(byScore, values);
  }

  @Override
  public void addHazard(double[] influence, int stratum, double[] cellWeights) {
    if (Vectors.maxAbs(cellWeights) == 0) {
      return;
    }
    if (kept.get() > MOST_KEPT && !byStratum.containsKey(stratum)) {
      byStratum.clear();
      kept.set(0);
    }
    BaselineErrors errors = byStratum.computeIfAbsent(stratum, this::baselineErrors);
    double[] sums = Matrices.combine(cellWeights, errors.byCell());
    for (int k = 0; k < sums.length; k++) {
      influence[errors.components()[k]] += sums[k];
    }
  }

  private BaselineErrors baselineErrors(int stratum) {
    int first = data.timeline().stratumRows[stratum];
    int end = data.timeline().stratumRows[stratum + 1];
    int[] present = Arrays.stream(clusters.component(), first, end).distinct().sorted().toArray();
    double[][] byComponent = new double[present.length][cellCount];
    martingales.addBaselineErrors(
        stratum,
        clusters.sign(),
        row -> byComponent[Arrays.binarySearch(present, clusters.component()[row])]);
    kept.addAndGet((long) cellCount * present.length);
    return new BaselineErrors(present, Matrices.transpose(byComponent));
  }
}
