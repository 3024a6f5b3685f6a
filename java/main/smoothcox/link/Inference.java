package smoothcox.link;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Replicates;

/**
 * Limits for anything that follows from the direction and the link.
 *
 * @param centre what the limits are centred on: the estimate, or its undersmoothed version
 * @param replicates of the centre, those that succeeded; empty without resampling
 * @param inflation what the replicates' spread is multiplied by
 */
public record Inference(
    SingleIndex estimate, SingleIndex centre, List<Replicate> replicates, double inflation) {
  private static final int BAND_POINTS = 80;

  /** One refit, and the number of the random stream that gave its weights. */
  public record Replicate(int number, SingleIndex fit) {}

  /** Like any sandwich, a weighted bootstrap misses the variance that fitted parameters absorb. */
  public static double smallSampleFactor(double events, double degreesOfFreedom) {
    return Math.sqrt(events / Math.max(events / 2, events - degreesOfFreedom));
  }

  /** A pointwise interval, which for one number is its band too. */
  public Limits interval(ToDoubleFunction<SingleIndex> quantity, Confidence confidence) {
    double value = quantity.applyAsDouble(estimate);
    if (replicates.isEmpty()) {
      return Limits.point(value);
    }
    double[][] factors = factors(fit -> new double[] {quantity.applyAsDouble(fit)});
    double z = confidence.pointwise();
    return Limits.around(
        value, quantity.applyAsDouble(centre), GaussianProcess.standardErrors(factors)[0], z, z);
  }

  /** Limits for the link at ascending points, with a band over all that lies between them. */
  public Limits[] link(double[] at, Confidence confidence) {
    return band(at, values(estimate, at, false), values(centre, at, false), false, confidence);
  }

  /** The same for the slope, given exact local fits of the estimate and the centre. */
  public Limits[] slope(double[] at, double[] exact, double[] exactCentre, Confidence confidence) {
    return band(at, exact, exactCentre, true, confidence);
  }

  private Limits[] band(
      double[] at, double[] estimates, double[] centres, boolean slope, Confidence confidence) {
    Limits[] limits = new Limits[at.length];
    if (replicates.isEmpty()) {
      Arrays.setAll(limits, i -> Limits.point(estimates[i]));
      return limits;
    }
    double[] span = evenly(at[0], at[at.length - 1], BAND_POINTS);
    double critical = confidence.simultaneous(factors(fit -> values(fit, span, slope)));
    double[] errors = GaussianProcess.standardErrors(factors(fit -> values(fit, at, slope)));
    double z = confidence.pointwise();
    Arrays.setAll(limits, i -> Limits.around(estimates[i], centres[i], errors[i], z, critical));
    return limits;
  }

  /** At most {@code count} distinct, evenly spaced points. */
  public static double[] evenly(double from, double to, int count) {
    double[] points = new double[count];
    Arrays.setAll(points, i -> from + (to - from) * i / (count - 1));
    return Sorted.union(points);
  }

  private double[][] factors(Function<SingleIndex, double[]> quantities) {
    return factors(
        replicates.stream().map(one -> quantities.apply(one.fit())).toArray(double[][]::new));
  }

  /** Factors of the quantities whose replicates are the columns of {@code rows}. */
  double[][] factors(double[][] rows) {
    return Arrays.stream(Replicates.factors(rows))
        .map(factor -> Vectors.scaled(inflation, factor))
        .toArray(double[][]::new);
  }

  private static double[] values(SingleIndex fit, double[] at, boolean slope) {
    return Arrays.stream(at).map(v -> slope ? fit.link().slopeAt(v) : fit.link().at(v)).toArray();
  }
}
