package smoothcox.resampling;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The robust error: each cluster's sum of (x - E) dM is one source.
 *
 * <p>The sums need dM, not dN alone: a cluster's events do not have mean zero without their
 * compensator. Past {@link #MOST_SOURCES} clusters, several share a source with fixed pseudo-random
 * signs. The variance stays unbiased, and a standard error is off by about 1.1%.
 */
final class ClusterNoise implements ScoreNoise {
  private static final int MOST_SOURCES = 4096;

  private record Hazards(int stratum, double[][] byCell) {}

  private final SurvivalData data;
  private final Martingales martingales;
  private final int cellCount;
  private final int sources;
  private final int[] source;
  private final double[] sign;
  private final double[][] byScore;
  private volatile Hazards latest = new Hazards(-1, new double[0][]);

  ClusterNoise(SurvivalData data, ScoreCells cells, Martingales martingales, Work work) {
    this.data = data;
    this.martingales = martingales;
    cellCount = cells.count();
    // Clusters are numbered as they first appear in time, so the caller's order does not matter.
    int[] rank = new int[data.clusters()];
    Arrays.fill(rank, -1);
    double[] clusterSign = new double[rank.length];
    UniformRandomProvider random = Streams.of(0, 0);
    source = new int[data.rows()];
    sign = new double[data.rows()];
    int seen = 0;
    for (int row = 0; row < data.rows(); row++) {
      int cluster = data.cluster()[row];
      if (rank[cluster] < 0) {
        clusterSign[cluster] = seen < MOST_SOURCES || random.nextBoolean() ? 1 : -1;
        rank[cluster] = seen++;
      }
      source[row] = rank[cluster] % MOST_SOURCES;
      sign[row] = clusterSign[cluster];
    }
    sources = Math.min(seen, MOST_SOURCES);
    byScore = new double[cellCount * data.columns()][sources];
    martingales.forEachGroup(
        source,
        sources,
        sign,
        work,
        (scores, group) -> {
          for (int i = 0; i < scores.length; i++) {
            byScore[i][group] = scores[i];
          }
        });
  }

  @Override
  public int sources() {
    return sources;
  }

  @Override
  public double[] factor(double[] loading) {
    return byScore.length == 0 ? new double[sources] : Matrices.combine(loading, byScore);
  }

  @Override
  public double[] scores(double[] values) {
    return Matrices.times(byScore, values);
  }

  @Override
  public void addHazard(double[] factor, int stratum, double[] loading) {
    Hazards hazards = latest;
    if (hazards.stratum() != stratum) {
      hazards = new Hazards(stratum, hazardsByCell(stratum));
      latest = hazards;
    }
    Vectors.addScaled(factor, 1, Matrices.combine(loading, hazards.byCell()));
  }

  private double[][] hazardsByCell(int stratum) {
    Timeline timeline = data.timeline();
    double[][] byCell = new double[cellCount][sources];
    for (int row = timeline.stratumRows[stratum]; row < timeline.stratumRows[stratum + 1]; row++) {
      Interrupts.check();
      double weight = data.weight()[row] * sign[row];
      int column = source[row];
      martingales.visit(
          row, (cell, martingale, score, hazard) -> byCell[cell][column] += weight * hazard);
    }
    return byCell;
  }
}
