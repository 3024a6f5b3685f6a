package smoothcox.answers;

import java.util.function.IntFunction;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;

/**
 * Pointwise intervals and equal-precision bands for any model's curves: the centre plus and minus c
 * standard errors, where the largest |error| / standard error along the curve stays below c with
 * the chosen probability.
 */
public final class Bands {
  private Bands() {}

  /** The limits of several curves, each of which is computed when its turn comes. */
  public static Limits[][] of(
      int count, IntFunction<CurveEstimate> curves, Confidence confidence, Work work) {
    Limits[][] limits = new Limits[count][];
    work.forEach("Simulating bands", count, i -> limits[i] = of(curves.apply(i), confidence));
    return limits;
  }

  /** The limits at each point of one curve. */
  public static Limits[] of(CurveEstimate curve, Confidence confidence) {
    return of(curve, Scale.IDENTITY, confidence);
  }

  /** The same, formed on another scale and then carried back to the curve's own. */
  public static Limits[] of(CurveEstimate curve, Scale scale, Confidence confidence) {
    double pointwise = confidence.pointwise();
    double critical = critical(curve, confidence);
    if (scale == Scale.IDENTITY && !curve.shapes().isEmpty()) {
      return IntStream.range(0, curve.estimate().length)
          .mapToObj(i -> curve.shapedLimits(i, pointwise, critical))
          .toArray(Limits[]::new);
    }
    return scale.limits(curve, i -> pointwise, i -> critical);
  }

  private static double critical(CurveEstimate curve, Confidence confidence) {
    if (curve.throughout().length == 0) {
      return confidence.pointwise();
    }
    double normal = confidence.simultaneous(curve.throughout());
    if (!curve.heavyTailed()) {
      return normal;
    }
    // An influence holds the K resamples' departures from their mean, over the root of K - 1.
    double[][] departures = Matrices.transpose(curve.throughout());
    double[] stdError = GaussianProcess.standardErrors(curve.throughout());
    double resampled = confidence.critical(k -> departures[k], departures.length, stdError);
    return Math.max(normal, Math.sqrt(departures.length - 1.0) * resampled);
  }
}
