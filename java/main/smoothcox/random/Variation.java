package smoothcox.random;

import java.util.Arrays;
import org.apache.commons.math3.special.Erf;
import smoothcox.resampling.Limits;

/**
 * What a fit keeps of one {@link Grouping}.
 *
 * @param sd the posterior median of the SD
 * @param spread the posterior SD of its log, given theta
 * @param logSds with {@code below}, its posterior distribution function
 * @param p the p-value of the hypothesis that the SD is zero
 * @param freedom the effects' effective degrees of freedom
 * @param effects by level, the log of the posterior mean of exp(u), less {@code lift}
 * @param lift the mean by which that log exceeds the posterior mean of u. Taking it off centres the
 *     effects on zero, and puts it in the baseline. So a new level's effect has the mean -lift.
 * @param means by level, the posterior mean of u
 * @param errors by level, its posterior SD
 */
public record Variation(
    double sd,
    double spread,
    double[] logSds,
    double[] below,
    double p,
    double freedom,
    double[] effects,
    double lift,
    double[] means,
    double[] errors) {

  /**
   * An interval for the SD, with equal tails. No such interval could reach zero, so its lower limit
   * is zero unless the test rejects that at the one tail's level.
   */
  public double[] interval(double level) {
    SdPosterior posterior = new SdPosterior(logSds, below, spread, Double.NaN);
    double tail = (1 - level) / 2;
    return new double[] {p > tail ? 0 : posterior.quantile(tail), posterior.quantile(1 - tail)};
  }

  /** Limits for each level. Sidak's band holds for all levels at once, however they correlate. */
  public Limits[] limits(double level) {
    double pointwise = Math.sqrt(2) * Erf.erfInv(level);
    double band = Math.sqrt(2) * Erf.erfInv(Math.pow(level, 1.0 / effects.length));
    Limits[] limits = new Limits[effects.length];
    Arrays.setAll(limits, i -> Limits.around(effects[i], means[i], errors[i], pointwise, band));
    return limits;
  }
}
