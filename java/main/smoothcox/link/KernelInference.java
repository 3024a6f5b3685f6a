package smoothcox.link;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ToDoubleFunction;
import smoothcox.data.SurvivalData;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Replicates;

/**
 * The errors of anything that follows from the direction and the link, from their replicates. The
 * covariance of two such quantities is that of their replicates, times {@code inflation} squared.
 *
 * @param centre the fit on which limits are centred: the estimate, or a more flexible version of it
 * @param replicates resamples or posterior draws of the centre, without any that failed
 */
public record KernelInference(
    SingleIndex estimate, SingleIndex centre, List<Replicate> replicates, double inflation) {
  private static final int BAND_POINTS = 80;

  /** One refit, and the number of the random stream that gave its weights. */
  public record Replicate(int number, SingleIndex fit) {}

  /**
   * The factor sqrt(E / (E - df)), at most sqrt(2), for the standard errors of a fit with df
   * degrees of freedom to E events. It restores the variance that the fitted parameters absorb.
   */
  public static double smallSampleInflation(double events, double degreesOfFreedom) {
    return Math.sqrt(events / Math.max(events / 2, events - degreesOfFreedom));
  }

  /** The same for these data, in which clusters count instead of events if they are fewer. */
  static double smallSampleInflation(SurvivalData data, double degreesOfFreedom) {
    double events = Vectors.sum(data.eventWeights());
    return smallSampleInflation(
        data.robust() ? Math.min(events, data.clusters()) : events, degreesOfFreedom);
  }

  /** One number that follows from the fit, repeated at each of {@code count} points. */
  public CurveEstimate constant(ToDoubleFunction<SingleIndex> quantity, int count) {
    Function<SingleIndex, double[]> repeated =
        fit -> {
          double[] values = new double[count];
          Arrays.fill(values, quantity.applyAsDouble(fit));
          return values;
        };
    return replicates.isEmpty()
        ? CurveEstimate.alone(repeated.apply(estimate))
        : CurveEstimate.of(
            repeated.apply(estimate),
            repeated.apply(centre),
            influences(repeated),
            new double[0][]);
  }

  /** The link at ascending points. */
  public CurveEstimate link(double[] at) {
    return curve(at, values(estimate, at, false), values(centre, at, false), false);
  }

  /** The slope at ascending points. */
  public CurveEstimate slope(double[] at) {
    return slope(at, values(estimate, at, true), values(centre, at, true));
  }

  /** The slope at ascending points, given the exact local fits of the estimate and the centre. */
  public CurveEstimate slope(double[] at, double[] exact, double[] exactCentre) {
    return curve(at, exact, exactCentre, true);
  }

  private CurveEstimate curve(double[] at, double[] estimates, double[] centres, boolean slope) {
    if (replicates.isEmpty()) {
      return CurveEstimate.alone(estimates);
    }
    double[] span = evenly(at[0], at[at.length - 1], BAND_POINTS);
    return CurveEstimate.of(
        estimates,
        centres,
        influences(fit -> values(fit, at, slope)),
        influences(fit -> values(fit, span, slope)));
  }

  /** At most {@code count} distinct, evenly spaced points. */
  public static double[] evenly(double from, double to, int count) {
    double[] points = new double[count];
    Arrays.setAll(points, i -> from + (to - from) * i / (count - 1));
    return Sorted.union(points);
  }

  private double[][] influences(Function<SingleIndex, double[]> quantities) {
    return influences(
        replicates.stream().map(one -> quantities.apply(one.fit())).toArray(double[][]::new));
  }

  /** Influences of the quantities whose replicates are the columns of {@code rows}. */
  double[][] influences(double[][] rows) {
    return Arrays.stream(Replicates.influences(rows))
        .map(influence -> Vectors.scaled(inflation, influence))
        .toArray(double[][]::new);
  }

  private static double[] values(SingleIndex fit, double[] at, boolean slope) {
    return Arrays.stream(at).map(v -> slope ? fit.link().slopeAt(v) : fit.link().at(v)).toArray();
  }
}
