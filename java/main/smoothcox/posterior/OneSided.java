package smoothcox.posterior;

import java.util.Arrays;
import java.util.HashMap;
import java.util.Map;
import java.util.function.DoubleUnaryOperator;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The limit for a mean log ratio that the data leave infinite, as they do in a period in which one
 * group has no events. It is where the profile likelihood has fallen to the tail probability. With
 * no events in a group that is the exact Poisson limit, since the likelihood is then the
 * probability of seeing none.
 */
public final class OneSided {
  /** A standard contrast with a larger standard error than this has no finite estimate. */
  private static final double INFINITE_ERROR = 5;

  /** The search looks this far from no effect, in standard units, before it gives up. */
  private static final double FURTHEST = 12;

  private static final int BISECTIONS = 12;

  private OneSided() {}

  /**
   * Whether gradient'theta is infinite or unknown, for a contrast of {@code size} standard units.
   */
  public static boolean isNeeded(Fit fit, double[] gradient, double size) {
    return Vectors.dot(gradient, Matrices.times(fit.inverse(), gradient))
        > Math.pow(INFINITE_ERROR * size, 2);
  }

  /**
   * The limit on the side of no effect, for each tail probability; NaN if the data give none. For
   * robust data the fall is multiplied by the largest design effect.
   */
  public static double[] limits(
      Fit fit, Restriction restriction, double[] gradient, double size, double[] tails, Work work) {
    double estimate = Vectors.dot(gradient, fit.theta());
    double top = restriction.profile(gradient, estimate, work);
    double effect = fit.parts().stream().mapToDouble(Fit.Part::designEffect).max().orElse(1);
    Map<Double, Double> known = new HashMap<>();
    DoubleUnaryOperator fall =
        value -> known.computeIfAbsent(value, v -> top - restriction.profile(gradient, v, work));
    return Arrays.stream(tails)
        .map(tail -> crossing(fall, -effect * Math.log(tail), estimate, size))
        .toArray();
  }

  /** Walks from the estimate towards no effect and past it, and then halves the last step. */
  private static double crossing(
      DoubleUnaryOperator fall, double wanted, double estimate, double size) {
    double step = -Math.signum(estimate) * 2 * size;
    double inside = estimate;
    while (fall.applyAsDouble(inside + step) < wanted) {
      inside += step;
      if (step == 0 || Math.signum(step) * inside > FURTHEST * size) {
        return Double.NaN;
      }
    }
    for (int i = 0; i < BISECTIONS; i++) {
      step /= 2;
      inside += fall.applyAsDouble(inside + step) < wanted ? step : 0;
    }
    return inside + step / 2;
  }
}
