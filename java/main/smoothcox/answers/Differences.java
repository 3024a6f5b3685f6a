package smoothcox.answers;

import smoothcox.resampling.Limits;

/**
 * Limits for the difference a - b of two probabilities, from the limits of each.
 *
 * <p>Where events are few, a probability's standard error grows with its estimate. A difference
 * that is too small by chance then has a standard error that is too small as well, and limits of
 * equal length on both sides miss too often. So each probability gets limits on its own {@link
 * Scale}, at distances {@code down} and {@code up} from it, and with r the correlation of the two
 * estimates the difference's lower limit lies below it by
 *
 * <pre>sqrt(down_a^2 + up_b^2 - 2 r down_a up_b).</pre>
 *
 * <p>For the upper limit, a and b change places. This is the method of variance estimates recovery.
 * With many events, up and down both tend to c standard errors, and so does the result.
 */
public final class Differences {
  private Differences() {}

  /**
   * Takes the difference with limits of equal length about its centre, whose multiples of the
   * standard error are kept. Of {@code a} and {@code b}, only the estimates and errors are read.
   */
  public static Limits limits(Limits difference, Limits a, Limits b, Scale scale) {
    double error = difference.stdError();
    if (!(error > 0)) {
      return difference;
    }
    // One side may have been stretched to reach the estimate, so the shorter side is taken.
    double centre = difference.centre();
    double z = Math.min(centre - difference.confLow(), difference.confHigh() - centre) / error;
    double c = Math.min(centre - difference.bandLow(), difference.bandHigh() - centre) / error;
    Limits first = scale.around(a.estimate(), a.estimate(), a.stdError(), z, c);
    Limits second = scale.around(b.estimate(), b.estimate(), b.stdError(), z, c);
    double product = a.stdError() * b.stdError();
    double squares = a.stdError() * a.stdError() + b.stdError() * b.stdError();
    double r = product > 0 ? Math.max(-1, Math.min(1, (squares - error * error) / product / 2)) : 0;
    double p = a.estimate();
    double q = b.estimate();
    double estimate = difference.estimate();
    return new Limits(
        estimate,
        error,
        Math.min(estimate, centre - distance(p - first.confLow(), second.confHigh() - q, r)),
        Math.max(estimate, centre + distance(first.confHigh() - p, q - second.confLow(), r)),
        Math.min(estimate, centre - distance(p - first.bandLow(), second.bandHigh() - q, r)),
        Math.max(estimate, centre + distance(first.bandHigh() - p, q - second.bandLow(), r)),
        centre);
  }

  /** The number of standard errors at which those limits reach 0, at the j-th point of a curve. */
  public static double standardised(
      Pooling.Total difference, Pooling.Total a, Pooling.Total b, int j, Scale scale) {
    double plain = ContrastTests.distance(difference, j);
    if (!(plain > 0)) {
      return plain;
    }
    return ContrastTests.distance(
        z -> {
          Limits limits = limits(around(difference, j, z), around(a, j, z), around(b, j, z), scale);
          return limits.confLow() <= 0 && limits.confHigh() >= 0;
        },
        plain);
  }

  private static Limits around(Pooling.Total curve, int j, double z) {
    return Limits.around(curve.estimate()[j], curve.centre()[j], curve.stdError(j), z, z);
  }

  private static double distance(double ofA, double ofB, double r) {
    return Math.sqrt(Math.max(0, ofA * ofA + ofB * ofB - 2 * r * ofA * ofB));
  }
}
