package smoothcox.quantile;

import java.util.Arrays;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.resampling.Limits;

/**
 * The limits of a quantile that the step curve exp(-r L(t)) gives, with L the baseline cumulative
 * hazard and r a patient's relative risk.
 *
 * <p>The estimators interpolate between event times. Inside one large jump, from tied events or
 * from a tiny risk set, interpolated limits lie close together at times when nothing happened. So
 * every method's limits are widened to hold what the step curve says.
 *
 * <p>Let l = -log(1 - p) / r be the level that defines the quantile, s the standard error of log(r
 * L) there, and c a critical value. The lower limit is the first event time t with L(t) at least l
 * exp(-c s). The upper limit is the first with L(t) at least l exp(c max(s, s(t))), where s(t) is
 * the standard error at t itself: see {@link QuantileErrors#logVarianceChange}. So a jump cannot
 * close the interval unless it is large beside its own error.
 */
final class StepLimits {
  /** A large jump is looked for within this many standard errors of the quantile's level. */
  private static final int SEARCHED_ERRORS = 2;

  private final QuantileFit fit;
  private final QuantileErrors errors;
  private final Timeline timeline;

  /** Each target's s. */
  private final double[] logErrors;

  /** Takes the standard errors of {@code errors}, on the scale of L. */
  StepLimits(QuantileFit fit, QuantileErrors errors, double[] standardErrors) {
    this.fit = fit;
    this.errors = errors;
    timeline = fit.data().timeline();
    logErrors = new double[standardErrors.length];
    Arrays.setAll(logErrors, i -> standardErrors[i] / Math.max(errors.level(i), Double.MIN_NORMAL));
  }

  /** The end of the groups of events in target i's stratum. */
  private int end(int i) {
    return timeline.stratumGroups[fit.targets()[i].stratum() + 1];
  }

  /** The first group of events at which L reaches l exp(multiple s), or the end. */
  private int group(int i, double multiple) {
    int first = fit.curves().origin().firstGroup(timeline, fit.targets()[i].stratum());
    double level = errors.level(i) * Math.exp(multiple * logErrors[i]);
    return Sorted.countUpTo(
        errors.cumulativeHazard(), first, end(i), level * (1 - SurvivalCurves.ROUNDING));
  }

  private double time(int i, int group) {
    return group < end(i) ? timeline.groupTime[group] : Double.POSITIVE_INFINITY;
  }

  private double upperLimit(int i, double critical) {
    Interrupts.check();
    int g = group(i, critical);
    for (; critical > 0 && g < end(i); g++) {
      double variance = logErrors[i] * logErrors[i] + errors.logVarianceChange(i, g);
      double error = Math.sqrt(Math.max(0, variance));
      if (errors.cumulativeHazard()[g] >= errors.level(i) * Math.exp(critical * error)) {
        break;
      }
    }
    return time(i, g);
  }

  /** Whether target i has an estimate, with a jump of more than a standard error at or near it. */
  boolean jumpsNear(int i) {
    if (!Double.isFinite(fit.estimates()[i])) {
      return false;
    }
    for (int k = -SEARCHED_ERRORS; k < SEARCHED_ERRORS; k++) {
      if (group(i, k) < end(i) && group(i, k) == group(i, k + 1)) {
        return true;
      }
    }
    return errors.baseline().hazard()[fit.crossingGroup(i)] > logErrors[i] * errors.level(i);
  }

  /**
   * Limits widened to hold the step curve's, for the critical values of the interval and of the
   * band. With critical values of 0 they hold the step curve's quantile.
   */
  Limits widen(int i, Limits limits, double pointwise, double simultaneous) {
    if (!Double.isFinite(fit.estimates()[i])) {
      return limits;
    }
    return new Limits(
        limits.estimate(),
        limits.stdError(),
        Math.min(limits.confLow(), time(i, group(i, -pointwise))),
        Math.max(limits.confHigh(), upperLimit(i, pointwise)),
        Math.min(limits.bandLow(), time(i, group(i, -simultaneous))),
        Math.max(limits.bandHigh(), upperLimit(i, simultaneous)));
  }
}
