package smoothcox.answers;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Sorted;
import smoothcox.resampling.Limits;

/** The scale on which a curve's error is taken to be normal, and so on which limits are formed. */
public enum Scale {
  /** The curve's own. */
  IDENTITY,

  /** A probability S that falls with time. Limits are formed for log(-log S). */
  SURVIVAL,

  /** A probability F that rises with time. Limits are formed for log(-log(1 - F)). */
  INCIDENCE,

  /** A mean number of events, which rises with time. Limits are formed for its log. */
  EVENTS,

  /** A hazard, which may rise or fall. Limits are formed for its log. */
  HAZARD;

  /**
   * The limits of a curve at ascending times. The centre and the standard error are on the curve's
   * own scale, and are carried to this one by the delta method.
   *
   * @param pointwise each interval's half-width, in standard errors
   * @param simultaneous the band's
   */
  Limits[] limits(
      CurveEstimate curve, IntToDoubleFunction pointwise, IntToDoubleFunction simultaneous) {
    Limits[] limits = new Limits[curve.estimate().length];
    Arrays.setAll(
        limits,
        i ->
            around(
                curve.estimate()[i],
                curve.centre()[i],
                curve.stdError()[i],
                pointwise.applyAsDouble(i),
                simultaneous.applyAsDouble(i)));
    return monotone(limits);
  }

  /** Limits at ascending times, with a band that is monotone if the curve is. */
  Limits[] monotone(Limits[] limits) {
    return switch (this) {
      case IDENTITY, HAZARD -> limits;
      case SURVIVAL -> MonotoneBand.falling(limits);
      case INCIDENCE, EVENTS -> MonotoneBand.rising(limits);
    };
  }

  /** The same at the times {@code at}, which may be in any order. */
  Limits[] monotone(Limits[] limits, double[] at) {
    int[] order = Sorted.order(at);
    Limits[] ascending =
        monotone(Arrays.stream(order).mapToObj(j -> limits[j]).toArray(Limits[]::new));
    Limits[] results = new Limits[at.length];
    for (int j = 0; j < at.length; j++) {
      results[order[j]] = ascending[j];
    }
    return results;
  }

  Limits around(double estimate, double centre, double stdError, double z, double c) {
    if (this == IDENTITY) {
      return Limits.around(estimate, centre, stdError, z, c);
    }
    if (this == EVENTS || this == HAZARD) {
      double per = estimate > 0 ? 1 / estimate : 0;
      return Limits.around(0, (centre - estimate) * per, stdError * per, z, c)
          .map(log -> estimate * Math.exp(log), estimate);
    }
    if (this == INCIDENCE) {
      return SURVIVAL.around(1 - estimate, 1 - centre, stdError, z, c).map(s -> 1 - s, 1);
    }
    // A mean of ones can pass 1 by rounding.
    double survival = Math.min(1, estimate);
    double slope = -survival * Math.log(survival);
    double per = slope > 0 ? 1 / slope : 0;
    return Limits.around(0, (estimate - centre) * per, stdError * per, z, c)
        .map(log -> Math.pow(survival, Math.exp(log)), slope > 0 ? slope : 0);
  }
}
