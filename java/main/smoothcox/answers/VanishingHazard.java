package smoothcox.answers;

import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import smoothcox.resampling.Limits;

/**
 * Widens limits towards zero for a hazard that may vanish, as an excess hazard may.
 *
 * <p>An ordinary hazard cannot be zero once events are seen, and its log is nearly normal. But any
 * death may be the population's, so the likelihood of an excess hazard levels off towards zero, and
 * a lower limit of h exp(-x) is too high. The same x = c s / h is therefore taken on a scale that
 * can reach zero. For a hazard that is the square root, on which counts have a steady variance, and
 * the limit is h (1 - x / 2)^2. A cumulative excess is observed less expected deaths, whose error
 * hardly depends on it, and its limit is h (1 - x). Limits that were narrow hardly move.
 */
public final class VanishingHazard {
  private VanishingHazard() {}

  /**
   * Takes one curve at the times {@code at}, which may be in any order.
   *
   * @param scale that of a hazard, of survival, or of events for a cumulative hazard
   */
  public static Limits[] widened(Limits[] curve, double[] at, Scale scale) {
    return scale.monotone(
        Arrays.stream(curve).map(own -> widened(own, scale)).toArray(Limits[]::new), at);
  }

  private static Limits widened(Limits own, Scale scale) {
    boolean survival = scale == Scale.SURVIVAL;
    double hazard = survival ? -Math.log(own.estimate()) : own.estimate();
    if (!(hazard > 0 && Double.isFinite(hazard))) {
      return own;
    }
    double power = scale == Scale.HAZARD ? 0.5 : 1;
    DoubleUnaryOperator lower =
        low -> hazard * Math.pow(Math.max(0, 1 - power * Math.log(hazard / low)), 1 / power);
    DoubleUnaryOperator higher = high -> Math.exp(-lower.applyAsDouble(Math.abs(Math.log(high))));
    return new Limits(
        own.estimate(),
        own.stdError(),
        survival ? own.confLow() : lower.applyAsDouble(own.confLow()),
        survival ? higher.applyAsDouble(own.confHigh()) : own.confHigh(),
        survival ? own.bandLow() : lower.applyAsDouble(own.bandLow()),
        survival ? higher.applyAsDouble(own.bandHigh()) : own.bandHigh(),
        own.centre());
  }
}
