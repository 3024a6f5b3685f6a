package smoothcox.model;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.NormalMixture;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;

/**
 * A curve at some points with its sampling error: all that a band needs.
 *
 * @param centre where limits are centred: the estimate, or a version of it with less smoothing bias
 * @param stdError of the centre at each point; NaN if the model has no errors
 * @param influences of the centre at each point
 * @param throughout its influences on a fine grid from the first point to the last, over which a
 *     band is to hold; empty if the curve is one number, whose band is its interval
 * @param heavyTailed whether the influences' entries are resamples whose own tails should count, as
 *     they may be heavier than the normal's
 * @param shapes at each point, a part of the error that is far from normal; empty if there is none
 */
public record CurveEstimate(
    double[] estimate,
    double[] centre,
    double[] stdError,
    double[][] influences,
    double[][] throughout,
    boolean heavyTailed,
    List<NormalMixture> shapes) {
  /** A curve without {@code shapes}. */
  public CurveEstimate(
      double[] estimate,
      double[] centre,
      double[] stdError,
      double[][] influences,
      double[][] throughout,
      boolean heavyTailed) {
    this(estimate, centre, stdError, influences, throughout, heavyTailed, List.of());
  }

  /** The same curve with the given {@code shapes}. */
  public CurveEstimate shaped(List<NormalMixture> given) {
    return new CurveEstimate(
        estimate, centre, stdError, influences, throughout, heavyTailed, given);
  }

  /** The limits at a point that have the tail probabilities of z and of c under the normal. */
  public Limits shapedLimits(int point, double z, double c) {
    double[] ends = {-z, z, -c, c};
    double variance = stdError[point] * stdError[point];
    Arrays.setAll(ends, k -> estimate[point] + shapes.get(point).quantile(ends[k], variance));
    return new Limits(estimate[point], stdError[point], ends[0], ends[1], ends[2], ends[3]);
  }

  /** A curve with normal errors, whose standard errors are the lengths of its influences. */
  public static CurveEstimate of(
      double[] estimate, double[] centre, double[][] influences, double[][] throughout) {
    double[] stdError = GaussianProcess.standardErrors(influences);
    return new CurveEstimate(estimate, centre, stdError, influences, throughout, false);
  }

  /**
   * A curve whose band is to hold at its own points. Where the estimate is not finite, everything
   * about it becomes NaN, and the band leaves that point out.
   */
  public static CurveEstimate atAllPoints(
      double[] estimate, double[] centre, double[][] influences) {
    CurveEstimate curve = of(estimate.clone(), centre.clone(), influences.clone(), influences);
    for (int i = 0; i < estimate.length; i++) {
      if (!Double.isFinite(estimate[i])) {
        curve.estimate[i] = Double.NaN;
        curve.centre[i] = Double.NaN;
        curve.stdError[i] = Double.NaN;
        curve.influences[i] = new double[influences[i].length];
      }
    }
    double[][] varying =
        IntStream.range(0, estimate.length)
            .filter(i -> curve.stdError[i] > 0)
            .mapToObj(i -> influences[i])
            .toArray(double[][]::new);
    double[][] throughout = varying.length > 1 ? varying : new double[0][];
    return new CurveEstimate(
        curve.estimate, curve.centre, curve.stdError, curve.influences, throughout, false);
  }

  /** Weighted sums of the curve's points, such as means or integrals: one for each row. */
  public CurveEstimate combined(double[][] weights) {
    double[][] sums = Matrices.times(weights, influences);
    return new CurveEstimate(
        Matrices.times(weights, estimate),
        Matrices.times(weights, centre),
        GaussianProcess.standardErrors(sums),
        sums,
        throughout.length > 0 && weights.length > 1 ? sums : new double[0][],
        heavyTailed);
  }

  /** A curve whose error is not known. */
  public static CurveEstimate alone(double[] estimate) {
    double[] unknown = new double[estimate.length];
    Arrays.fill(unknown, Double.NaN);
    return new CurveEstimate(
        estimate, unknown, unknown, new double[estimate.length][0], new double[0][], false);
  }

  /** The same curve, moved by a known amount such as an offset. */
  public CurveEstimate plus(double shift) {
    return new CurveEstimate(
        Arrays.stream(estimate).map(value -> value + shift).toArray(),
        Arrays.stream(centre).map(value -> value + shift).toArray(),
        stdError,
        influences,
        throughout,
        heavyTailed,
        shapes);
  }
}
