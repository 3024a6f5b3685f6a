package smoothcox.answers;

import java.util.Arrays;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.TDistribution;
import org.apache.commons.math3.special.Erf;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Streams;

/**
 * P-values for the contrasts of adjusted curves. Each inverts the limits that are shown beside it,
 * so it is below 0.05 just where the 95% interval excludes no effect.
 */
public final class ContrastTests {
  /** Limits of this many standard errors have a tail probability that is about to underflow. */
  private static final double FARTHEST = 37;

  private static final int BISECTIONS = 40;

  private ContrastTests() {}

  /** The two-sided p-value of a distance in standard errors, on any degrees of freedom. */
  public static double pValue(double distance, double freedom) {
    if (Double.isNaN(distance) || Double.isInfinite(freedom)) {
      return Erf.erfc(distance / Math.sqrt(2));
    }
    return 2 * new TDistribution(null, freedom).cumulativeProbability(-distance);
  }

  /**
   * The least number of standard errors at which limits reach no effect. They are widened one
   * standard error at a time, since limits that are bounded may shrink again when very wide.
   *
   * @param otherwise the answer if they never reach it
   */
  static double distance(DoublePredicate reaches, double otherwise) {
    if (reaches.test(0)) {
      return 0;
    }
    double high = 1;
    while (!reaches.test(high)) {
      if (++high > FARTHEST) {
        return otherwise;
      }
    }
    double low = high - 1;
    for (int i = 0; i < BISECTIONS; i++) {
      double middle = (low + high) / 2;
      if (reaches.test(middle)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /** The distance of a point from 0. Limits always contain the estimate, whatever their centre. */
  public static double distance(Pooling.Total curve, int i) {
    boolean straddles = curve.estimate()[i] * curve.centre()[i] <= 0;
    if (!(curve.stdError(i) > 0)) {
      return Double.NaN;
    }
    return straddles ? 0 : Math.abs(curve.centre()[i]) / curve.stdError(i);
  }

  /**
   * The p-value for no effect at any of some points: the chance that the least of their p-values
   * would be as small as it is, for normal errors with the given covariance. It is simulated, and
   * held within its exact bounds, the least p-value and Bonferroni's. So it can be far below one in
   * the number of draws.
   */
  public static double ofCurve(
      double[] pValues, double[][] covariance, int[] points, Confidence confidence) {
    int[] tested =
        Arrays.stream(points).filter(i -> pValues[i] >= 0 && covariance[i][i] > 0).toArray();
    double least = Arrays.stream(tested).mapToDouble(i -> pValues[i]).min().orElse(Double.NaN);
    if (tested.length < 2) {
      return least;
    }
    double[][] influences =
        Matrices.transpose(Matrices.root(Matrices.select(covariance, tested, tested)));
    double[] stdError = GaussianProcess.standardErrors(influences);
    GaussianProcess process = new GaussianProcess(influences);
    double observed = Math.sqrt(2) * Erf.erfcInv(least);
    int beyond = 0;
    for (int k = 0; k < confidence.draws(); k++) {
      Interrupts.check();
      double[] error = process.draw(Streams.of(confidence.seed(), k));
      boolean exceeds =
          IntStream.range(0, error.length)
              .anyMatch(i -> Math.abs(error[i]) >= observed * stdError[i]);
      beyond += exceeds ? 1 : 0;
    }
    double simulated = (beyond + 1.0) / (confidence.draws() + 1);
    return Math.max(least, Math.min(simulated, tested.length * least));
  }
}
