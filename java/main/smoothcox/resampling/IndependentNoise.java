package smoothcox.resampling;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;

/** For independent subjects the score is a martingale, so the cells' errors are uncorrelated. */
final class IndependentNoise implements ScoreNoise {
  private final Timeline timeline;
  private final ScoreCells cells;
  private final int p;
  private final double[][][] roots;
  private final Map<Integer, double[]> hazardErrors = new ConcurrentHashMap<>();

  IndependentNoise(SurvivalData data, ScoreCells cells) {
    this.cells = cells;
    timeline = data.timeline();
    p = cells.columns();
    double[][] variance = cells.outer().length > 0 ? cells.outer() : cells.information();
    roots = new double[cells.count()][][];
    for (int b = 0; b < roots.length; b++) {
      // A risk set in which a column does not vary leaves a variance of mere rounding error.
      double[] floor = new double[p];
      Arrays.fill(floor, 1e-13 * cells.events()[b]);
      roots[b] = Matrices.root(Matrices.plusDiagonal(Matrices.unpack(variance[b], p), floor));
    }
  }

  @Override
  public int sources() {
    return cells.count() * (cells.baseline().hazard().length > 0 ? p + 1 : p);
  }

  @Override
  public double[] factor(double[] loading) {
    double[] factor = new double[sources()];
    for (int b = 0, at = 0; b < roots.length; b++, at += p) {
      for (int j = 0; j < p; j++) {
        double value = loading[at + j];
        for (int i = 0; i <= j && value != 0; i++) {
          factor[at + i] += roots[b][i][j] * value;
        }
      }
    }
    return factor;
  }

  @Override
  public double[] scores(double[] sources) {
    double[] scores = new double[roots.length * p];
    for (int b = 0, at = 0; b < roots.length; b++, at += p) {
      for (int i = 0; i < p; i++) {
        for (int j = i; j < p; j++) {
          scores[at + j] += roots[b][i][j] * sources[at + i];
        }
      }
    }
    return scores;
  }

  @Override
  public void addHazard(double[] factor, int stratum, double[] loading) {
    double[] errors = hazardErrors.computeIfAbsent(stratum, this::hazardErrors);
    for (int b = 0; b < errors.length; b++) {
      factor[roots.length * p + b] += errors[b] * loading[b];
    }
  }

  private double[] hazardErrors(int stratum) {
    double[] variance = new double[cells.count()];
    for (int g = timeline.stratumGroups[stratum]; g < timeline.stratumGroups[stratum + 1]; g++) {
      variance[cells.cellOf(timeline.groupTime[g])] += cells.baseline().hazardVariance()[g];
    }
    return Arrays.stream(variance).map(Math::sqrt).toArray();
  }
}
