package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.TDistribution;
import org.apache.commons.math3.special.Erf;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Replicates;

/**
 * Rubin's rules for a whole curve. With m imputations, the estimate is the mean of their curves,
 * and its covariance over all pairs of points is
 *
 * <pre>T = W + (1 + 1 / m) B,</pre>
 *
 * <p>where W is the mean of their own covariances and B is the covariance between their curves (or
 * between their centres, where limits are corrected for smoothing bias).
 *
 * <p>An interval uses Student's t, on the degrees of freedom of Barnard and Rubin (1999). The
 * band's critical value c is simulated from a normal curve with the covariance T. At each point it
 * is then replaced by the quantile of that t which has the same tail probability.
 */
public final class Pooling {
  /** The least share of the variance that is put down to missing data, as in the mice package. */
  private static final double LEAST_MISSING = 1e-4;

  /** One imputation's curve, with the covariance of its centre. */
  public record Imputation(double[] estimate, double[] centre, double[][] covariance) {
    /** The correlations are those of the influences, and the variances the curve's own. */
    public static Imputation of(CurveEstimate curve) {
      double[] lengths = GaussianProcess.standardErrors(curve.influences());
      double[][] scaled = new double[lengths.length][];
      Arrays.setAll(
          scaled,
          i ->
              Vectors.scaled(
                  lengths[i] > 0 ? curve.stdError()[i] / lengths[i] : 0, curve.influences()[i]));
      return new Imputation(curve.estimate(), curve.centre(), Matrices.gram(scaled));
    }
  }

  private Pooling() {}

  /**
   * The pooled limits; NaN at a point where any imputation has no estimate.
   *
   * @param completeFreedom the degrees of freedom that there would be with no missing data
   */
  public static Limits[] limits(
      List<Imputation> imputations, double completeFreedom, Scale scale, Confidence confidence) {
    Total total = total(imputations, completeFreedom);
    int count = total.estimate().length;
    double[] stdError = IntStream.range(0, count).mapToDouble(total::stdError).toArray();
    int[] varying = IntStream.range(0, count).filter(i -> stdError[i] > 0).toArray();
    double critical = critical(Matrices.select(total.covariance(), varying, varying), confidence);
    return scale.limits(
        new CurveEstimate(
            total.estimate(),
            total.centre(),
            stdError,
            new double[count][0],
            new double[0][],
            false),
        i -> student(confidence.pointwise(), total.freedom()[i]),
        i -> student(critical, total.freedom()[i]));
  }

  /** A pooled curve, with its covariance T and the degrees of freedom at each point. */
  public record Total(double[] estimate, double[] centre, double[][] covariance, double[] freedom) {
    double stdError(int i) {
      return Math.sqrt(covariance[i][i]);
    }
  }

  /** Rubin's rules. A single fit is left as it is, with infinite degrees of freedom. */
  public static Total total(List<Imputation> imputations, double completeFreedom) {
    int m = imputations.size();
    double[] estimate = mean(imputations, Imputation::estimate);
    double[] centre = mean(imputations, Imputation::centre);
    int count = estimate.length;
    double[] freedom = Vectors.filled(count, Double.POSITIVE_INFINITY);
    if (m == 1) {
      return new Total(estimate, centre, imputations.get(0).covariance(), freedom);
    }
    double[][] between =
        Matrices.gram(
            Replicates.influences(
                imputations.stream().map(Imputation::centre).toArray(double[][]::new)));
    double[][] total = new double[count][];
    for (int i = 0; i < count; i++) {
      int row = i;
      total[i] =
          Vectors.plus(mean(imputations, one -> one.covariance()[row]), 1 + 1.0 / m, between[i]);
      freedom[i] = freedom((1 + 1.0 / m) * between[i][i] / total[i][i], m, completeFreedom);
    }
    return new Total(estimate, centre, total, freedom);
  }

  private static double[] mean(List<Imputation> imputations, Function<Imputation, double[]> part) {
    double[] mean = new double[part.apply(imputations.get(0)).length];
    imputations.forEach(one -> Vectors.addScaled(mean, 1.0 / imputations.size(), part.apply(one)));
    return mean;
  }

  /** Takes the share of the variance that is due to the missing data. */
  static double freedom(double share, int m, double complete) {
    double missing = share > LEAST_MISSING ? share : LEAST_MISSING;
    double large = (m - 1) / (missing * missing);
    double observed = (complete + 1) / (complete + 3) * complete * (1 - missing);
    return Math.max(1, large * observed / (large + observed));
  }

  /** A curve whose errors are all one number, such as a constant effect, needs no wider band. */
  static double critical(double[][] covariance, Confidence confidence) {
    boolean oneNumber =
        IntStream.range(0, covariance.length)
            .allMatch(
                i ->
                    Math.abs(covariance[0][i])
                        > (1 - 1e-9) * Math.sqrt(covariance[0][0] * covariance[i][i]));
    return oneNumber
        ? confidence.pointwise()
        : confidence.simultaneous(Matrices.transpose(Matrices.root(covariance)));
  }

  /** The quantile of Student's t with the same tail probability as a normal quantile. */
  static double student(double normal, double freedom) {
    if (Double.isInfinite(freedom)) {
      return normal;
    }
    double tail = Erf.erfc(normal / Math.sqrt(2)) / 2;
    return -new TDistribution(null, freedom).inverseCumulativeProbability(tail);
  }
}
