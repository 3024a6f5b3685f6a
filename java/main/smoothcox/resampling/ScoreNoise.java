package smoothcox.resampling;

import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;

/**
 * The sampling error of the scores in {@link ScoreCells}, as a linear map of independent sources.
 *
 * <p>To first order an estimate's error is the inner product of the scores, cell after cell, with
 * its <em>loading</em>. This turns a loading into a factor for {@link GaussianProcess}.
 */
public interface ScoreNoise {

  /** The cells' detail that {@link #of} needs, for the model's variance or the events' own. */
  static ScoreCells.Detail detail(SurvivalData data, boolean empirical) {
    if (data.robust()) {
      return ScoreCells.Detail.BASELINE;
    }
    return empirical ? ScoreCells.Detail.OUTER : ScoreCells.Detail.NONE;
  }

  /** From the clusters for robust data; else from outer products, if summed, or the model. */
  static ScoreNoise of(SurvivalData data, ScoreCells cells, Work work) {
    return data.robust()
        ? new ClusterNoise(data, cells, new Martingales(data, cells), work)
        : new IndependentNoise(data, cells);
  }

  /** The number of sources, which is the length of a factor. */
  int sources();

  double[] factor(double[] loading);

  /** The scores' error for given values of the sources. */
  double[] scores(double[] sources);

  /**
   * Adds to {@code factor} that of the error in one stratum's baseline hazard, the integral of dM /
   * S0, with a loading for each cell. The cells must have their baseline.
   */
  void addHazard(double[] factor, int stratum, double[] loading);
}
