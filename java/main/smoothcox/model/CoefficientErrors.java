package smoothcox.model;

import smoothcox.cox.ScoreCells;
import smoothcox.resampling.ScoreNoise;

/** The sampling error of coefficients b(t) that follow curves in time, to first order. */
public interface CoefficientErrors {
  /** A sum of terms c'b(t), each with a contrast and a time of its own. For one thread. */
  interface Sum {
    void add(double time, double[] contrast);

    /** The first entries are the components of {@link #noise()}, which the baseline shares. */
    double[] influence();
  }

  /** The scores and the baseline hazard along the fitted curves. */
  ScoreCells cells();

  /** The sampling error of those. */
  ScoreNoise noise();

  Sum sum();

  /** What to add to c'b(t) to remove its smoothing bias. */
  default double correction(double time, double[] contrast) {
    return 0;
  }

  /** The influence of a cumulative hazard up to a time, times any allowance for small samples. */
  default double[] widened(double[] influence, double time) {
    return influence;
  }
}
