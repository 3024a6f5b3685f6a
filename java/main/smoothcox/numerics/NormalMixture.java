package smoothcox.numerics;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.special.Erf;

/**
 * A mixture of normal distributions, for a part of an estimate whose error is far from normal.
 *
 * @param weights they add up to 1
 * @param centre the value of that part in the estimate
 * @param accounted the share of the estimate's variance that comes from it, as a variance
 */
public record NormalMixture(
    double[] weights, double[] means, double[] variances, double centre, double accounted) {
  /** Other errors get at least this share of the variance, so that no component is a spike. */
  private static final double LEAST_OTHER = 0.01;

  private static final int BISECTIONS = 20;

  /** A mixture that stands in the estimate with its own mean and variance. */
  public static NormalMixture of(double[] weights, double[] means, double[] variances) {
    double[] shares = Vectors.scaled(1 / Vectors.sum(weights), weights);
    double mean = Vectors.dot(shares, means);
    double variance = Vectors.dot(shares, variances);
    for (int i = 0; i < means.length; i++) {
      variance += shares[i] * (means[i] - mean) * (means[i] - mean);
    }
    return new NormalMixture(shares, means, variances, mean, variance);
  }

  /** A mixture of mixtures, which takes the place of the middle one. */
  public static NormalMixture blurred(List<NormalMixture> parts, double[] shares) {
    NormalMixture middle = parts.get(parts.size() / 2);
    return new NormalMixture(
        IntStream.range(0, shares.length)
            .mapToObj(i -> Vectors.scaled(shares[i], parts.get(i).weights))
            .flatMapToDouble(Arrays::stream)
            .toArray(),
        parts.stream().flatMapToDouble(part -> Arrays.stream(part.means)).toArray(),
        parts.stream().flatMapToDouble(part -> Arrays.stream(part.variances)).toArray(),
        middle.centre,
        middle.accounted);
  }

  /**
   * The quantile of the estimate's error that has the tail probability of z under the normal. What
   * is left of the estimate's {@code variance} is taken as an independent normal error.
   */
  public double quantile(double z, double variance) {
    double other = Math.max(variance - accounted, LEAST_OTHER * variance);
    double sign = Math.signum(z);
    double[] errors = Arrays.stream(variances).map(v -> Math.sqrt(v + other)).toArray();
    double[] ahead = Arrays.stream(means).map(mean -> sign * (mean - centre)).toArray();
    double low = 0;
    double high = 0;
    for (int i = 0; i < ahead.length; i++) {
      high = Math.max(high, ahead[i] + Math.abs(z) * errors[i]);
    }
    double wanted = upperTail(Math.abs(z));
    for (int step = 0; step < BISECTIONS; step++) {
      double middle = (low + high) / 2;
      double tail = 0;
      for (int i = 0; i < ahead.length; i++) {
        tail += weights[i] * upperTail((middle - ahead[i]) / errors[i]);
      }
      if (tail > wanted) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return sign * high;
  }

  /** The normal tail beyond z, interpolated in a table because it is needed millions of times. */
  private static double upperTail(double z) {
    double place =
        Math.max(0, Math.min((z + Table.REACH) * Table.PER_UNIT, Table.TAILS.length - 2.0));
    int i = (int) place;
    return Table.TAILS[i] + (place - i) * (Table.TAILS[i + 1] - Table.TAILS[i]);
  }

  /** Its relative error is below 0.1% out to 8 standard deviations. */
  private static final class Table {
    static final int REACH = 8;
    static final int PER_UNIT = 100;
    static final double[] TAILS =
        IntStream.rangeClosed(-REACH * PER_UNIT, REACH * PER_UNIT + 1)
            .mapToDouble(i -> Erf.erfc(i / (PER_UNIT * Math.sqrt(2))) / 2)
            .toArray();
  }
}
