package smoothcox.answers;

import java.util.Arrays;
import java.util.function.DoublePredicate;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.FDistribution;
import org.apache.commons.math3.distribution.TDistribution;
import org.apache.commons.math3.special.Erf;
import org.apache.commons.math3.special.Gamma;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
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

  /** A variance below this share of the largest is taken as rounding error. */
  private static final double NEGLIGIBLE = 1e-6;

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

  /**
   * Wald's test that some points of a curve are equal. With imputations it is an F test, on the
   * least of their degrees of freedom. It is NaN if any of them is unknown.
   */
  public static double ofEquality(Pooling.Total curve, int[] points) {
    int count = points.length - 1;
    if (count < 1 || Arrays.stream(points).anyMatch(i -> !(curve.stdError(i) > 0))) {
      return Double.NaN;
    }
    double[][] steps = new double[count][points.length];
    for (int i = 0; i < count; i++) {
      steps[i][0] = -1;
      steps[i][i + 1] = 1;
    }
    double[][] covariance = Matrices.select(curve.covariance(), points, points);
    double[] differences = Matrices.times(steps, Vectors.select(curve.centre(), points));
    // Values set along a line leave fewer dimensions than points, and the others are passed over.
    double[][] rest = Matrices.times(Matrices.times(steps, covariance), Matrices.transpose(steps));
    double statistic = 0;
    int rank = 0;
    double negligible =
        NEGLIGIBLE * Arrays.stream(rest).mapToDouble(Vectors::maxAbs).max().orElse(0);
    while (rank < count) {
      int pivot = 0;
      for (int i = 1; i < count; i++) {
        pivot = rest[i][i] > rest[pivot][pivot] ? i : pivot;
      }
      double variance = rest[pivot][pivot];
      if (!(variance > negligible)) {
        break;
      }
      double[] row = rest[pivot].clone();
      double value = differences[pivot];
      statistic += value * value / variance;
      rank++;
      for (int i = 0; i < count; i++) {
        differences[i] -= row[i] / variance * value;
        Vectors.addScaled(rest[i], -row[i] / variance, row);
      }
    }
    double freedom = Arrays.stream(points).mapToDouble(i -> curve.freedom()[i]).min().orElseThrow();
    if (rank == 0 || Double.isNaN(statistic)) {
      return Double.NaN;
    }
    return Double.isInfinite(freedom)
        ? Gamma.regularizedGammaQ(rank / 2.0, statistic / 2)
        : new FDistribution(null, freedom, rank).cumulativeProbability(rank / statistic);
  }
}
