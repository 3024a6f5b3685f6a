package smoothcox.answers;

import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;

/**
 * Quantiles of mean survival curves, and their differences and ratios. No density is estimated, so
 * the limits hold with tied times too.
 *
 * <p>With H = -log S, and s the standard error of log H at the estimate, let Q(z) be the first time
 * at which H reaches -log(1 - p) exp(z s). The quantile is Q(0), and its limits are Q(-c) and Q(c),
 * as in the inversion of {@code cox_quantile()}.
 *
 * <p>The limits of a contrast are the extremes of Q_a(z_a) - Q_b(z_b) over the ellipse
 *
 * <pre>z_a^2 - 2 r z_a z_b + z_b^2 = c^2 (1 - r^2),</pre>
 *
 * <p>where r is the correlation of the two curves' errors. Where Q is smooth these are the limits
 * of the delta method. Where both curves jump, they allow for either quantile's being a step off. A
 * ratio is a difference of logs, of the times since the origin.
 *
 * @param times ascending: the event times, at which alone the curves fall
 * @param survival each curve at those times; NaN after its follow-up
 * @param errors the curves near their quantiles: for each p within each curve, a point just before
 *     the quantile and one at it. If it is not reached, both are at the end of the curve.
 */
public record MeanQuantiles(
    double[] times,
    double[][] survival,
    double[] p,
    Pooling.Total errors,
    double origin,
    Confidence confidence) {
  /** Two degrees apart, the points of the ellipse miss an extreme by under 0.02% of c. */
  private static final int ANGLES = 180;

  /** A curve that is this near a probability has reached it, whatever the rounding. */
  private static final double ROUNDING = 1e-9;

  /**
   * The results for each p, on the scale of the contrast.
   *
   * @param slopes each contrast's error as a combination of the points of {@code errors}
   */
  public record Result(Limits[] limits, double[] pValues, double pCurve, double[][] slopes) {}

  /** The place of the time at which a curve falls to 1 - p, or else the number of known times. */
  public static int crossing(double[] survival, double p) {
    int low = 0;
    int high = survival.length;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (survival[middle] > 1 - p + ROUNDING) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** One curve's own quantiles. The band holds for all of p together. */
  public Result of(int curve) {
    double[][] slopes = new double[p.length][];
    Arrays.setAll(slopes, j -> new Quantile(curve, j).error());
    double critical = critical(slopes);
    Limits[] limits = new Limits[p.length];
    for (int j = 0; j < p.length; j++) {
      Quantile quantile = new Quantile(curve, j);
      limits[j] = limits(quantile.estimate(), quantile::at, critical, quantile.freedom());
    }
    return new Result(limits, Vectors.filled(p.length, Double.NaN), Double.NaN, slopes);
  }

  /** One curve's quantiles against another's, as a difference or a log ratio. */
  public Result between(int curve, int reference, Contrast contrast) {
    Pair[] pairs = new Pair[p.length];
    Arrays.setAll(
        pairs, j -> new Pair(new Quantile(curve, j), new Quantile(reference, j), contrast));
    double[][] slopes = Arrays.stream(pairs).map(Pair::error).toArray(double[][]::new);
    double critical = critical(slopes);
    Limits[] limits = new Limits[p.length];
    Arrays.setAll(
        limits, j -> limits(pairs[j].estimate(), pairs[j]::limit, critical, pairs[j].freedom()));
    double[] pValues = Arrays.stream(pairs).mapToDouble(Pair::pValue).toArray();
    double pCurve =
        ContrastTests.ofCurve(pValues, covariance(slopes), Vectors.indices(p.length), confidence);
    return new Result(limits, pValues, pCurve, slopes);
  }

  /**
   * The contrasts of several subgroups at the j-th p, as points of one curve. Each has the standard
   * error of the longer side of its interval, which is cautious where a curve jumps.
   */
  public Pooling.Imputation across(Result[] subgroups, int j) {
    int count = subgroups.length;
    double[][] slopes = new double[count][];
    double[] estimate = new double[count];
    double[] scale = new double[count];
    Arrays.setAll(slopes, i -> subgroups[i].slopes()[j]);
    double[][] covariance = covariance(slopes);
    for (int i = 0; i < count; i++) {
      Limits own = subgroups[i].limits()[j];
      double side = Math.max(own.estimate() - own.confLow(), own.confHigh() - own.estimate());
      estimate[i] = own.estimate();
      scale[i] = side / confidence.pointwise() / Math.sqrt(covariance[i][i]);
      scale[i] = Double.isFinite(scale[i]) ? scale[i] : Double.NaN;
    }
    for (int i = 0; i < count; i++) {
      for (int k = 0; k < count; k++) {
        covariance[i][k] *= scale[i] * scale[k];
      }
    }
    return new Pooling.Imputation(estimate, estimate, covariance);
  }

  /** The standard error is the interval's width over 2 c, and unknown if that is infinite. */
  private Limits limits(double estimate, DoubleUnaryOperator at, double critical, double freedom) {
    double z = Pooling.student(confidence.pointwise(), freedom);
    double c = Pooling.student(critical, freedom);
    double low = at.applyAsDouble(-z);
    double high = at.applyAsDouble(z);
    double error = Double.isFinite(high - low) ? (high - low) / (2 * z) : Double.NaN;
    return new Limits(estimate, error, low, high, at.applyAsDouble(-c), at.applyAsDouble(c));
  }

  private double critical(double[][] slopes) {
    double[][] covariance = covariance(slopes);
    int[] known = IntStream.range(0, p.length).filter(j -> covariance[j][j] > 0).toArray();
    return Pooling.critical(Matrices.select(covariance, known, known), confidence);
  }

  /** The covariance of some combinations of the points of the errors, each of only a few. */
  private double[][] covariance(double[][] slopes) {
    int[][] used = new int[slopes.length][];
    Arrays.setAll(
        used, a -> IntStream.range(0, slopes[a].length).filter(i -> slopes[a][i] != 0).toArray());
    double[][] covariance = new double[slopes.length][slopes.length];
    for (int a = 0; a < slopes.length; a++) {
      for (int b = 0; b < slopes.length; b++) {
        for (int i : used[a]) {
          for (int k : used[b]) {
            covariance[a][b] += slopes[a][i] * slopes[b][k] * errors.covariance()[i][k];
          }
        }
      }
    }
    return covariance;
  }

  private final class Quantile {
    private final double[] curve;
    private final double probability;
    private final int point;

    /** The number of times at which the curve is known. */
    private final int known;

    Quantile(int number, int j) {
      curve = survival[number];
      probability = p[j];
      point = 2 * (number * p.length + j) + 1;
      known = crossing(curve, Double.POSITIVE_INFINITY);
    }

    double estimate() {
      double time = reaching(probability);
      return Double.isFinite(time) ? time : Double.NaN;
    }

    private double reaching(double share) {
      int place = crossing(curve, share);
      return place < known ? times[place] : Double.POSITIVE_INFINITY;
    }

    /** Q(z), stretched to reach the estimate. It is infinite if the curve does not get there. */
    double at(double z) {
      // Where the curve jumps across 1 - p, the earlier times are judged by the error before it.
      int from = z < 0 && errors.stdError(point - 1) > 0 ? point - 1 : point;
      double slope = -errors.estimate()[from] * Math.log(errors.estimate()[from]);
      double error = errors.stdError(from) / slope;
      if (!(error > 0)) {
        // Without any event, or any survivor, the data set no limit on that side.
        return z < 0 ? origin : z > 0 ? Double.POSITIVE_INFINITY : reaching(probability);
      }
      double target = -Math.log1p(-probability);
      double shift = z * error + (errors.centre()[from] - errors.estimate()[from]) / slope;
      shift = z < 0 ? Math.min(0, shift) : z > 0 ? Math.max(0, shift) : 0;
      double time = reaching(-Math.expm1(-target * Math.exp(shift)));
      if (z >= 0 || time > reaching(2 * ROUNDING)) {
        return time;
      }
      // The limit has come to the first event. H rests on about 1 / s^2 events, and fewer are
      // expected at the target if H is past it. If none is a likely count, it may be earlier still.
      double expected = Math.min(1, target / -Math.log(errors.estimate()[from])) / (error * error);
      double tails = ContrastTests.pValue(-z, Double.POSITIVE_INFINITY);
      return 2 * Math.exp(-expected) > tails ? origin : time;
    }

    /** The same, but no later than the end of the curve, which an unreached time must exceed. */
    double atLeast(double z) {
      return Math.min(at(z), known > 0 ? times[known - 1] : origin);
    }

    /** The standardised error of the curve at the quantile. */
    double[] error() {
      double[] slopes = new double[errors.estimate().length];
      slopes[point] = errors.stdError(point) > 0 ? 1 / errors.stdError(point) : 0;
      return slopes;
    }

    double freedom() {
      return errors.stdError(point) > 0 ? errors.freedom()[point] : Double.POSITIVE_INFINITY;
    }
  }

  private final class Pair {
    private final Quantile a;
    private final Quantile b;
    private final DoubleUnaryOperator scale;

    /** The angle whose cosine is r. The ellipse is z_a = c cos(t), z_b = c cos(t - lag). */
    private final double lag;

    Pair(Quantile a, Quantile b, Contrast contrast) {
      this.a = a;
      this.b = b;
      scale = contrast == Contrast.RATIO ? time -> Math.log(time - origin) : time -> time;
      double r = covariance(new double[][] {a.error(), b.error()})[0][1];
      lag = Math.acos(Math.max(-1, Math.min(1, r)));
    }

    double estimate() {
      return scale.applyAsDouble(a.estimate()) - scale.applyAsDouble(b.estimate());
    }

    /** The upper limit for a positive c, and the lower one for a negative c. */
    double limit(double c) {
      return c < 0 ? -largest(b, a, -c) : largest(a, b, c);
    }

    private double largest(Quantile own, Quantile other, double c) {
      double largest = Double.NEGATIVE_INFINITY;
      for (int i = 0; i < ANGLES; i++) {
        double angle = 2 * Math.PI * i / ANGLES;
        double value =
            scale.applyAsDouble(own.at(c * Math.cos(angle)))
                - scale.applyAsDouble(other.atLeast(c * Math.cos(angle - lag)));
        largest = value > largest ? value : largest;
      }
      return largest;
    }

    double pValue() {
      if (Double.isNaN(a.estimate()) && Double.isNaN(b.estimate())) {
        return Double.NaN;
      }
      double distance =
          ContrastTests.distance(
              c -> largest(a, b, c) >= 0 && largest(b, a, c) >= 0, Double.POSITIVE_INFINITY);
      return ContrastTests.pValue(distance, freedom());
    }

    /** The contrast's error by the delta method, with each Q's slope taken over its interval. */
    double[] error() {
      double ofA = slope(a);
      double ofB = slope(b);
      boolean flat = !(ofA + ofB > 0 && Double.isFinite(ofA + ofB));
      return Vectors.plus(Vectors.scaled(flat ? 1 : ofA, a.error()), flat ? -1 : -ofB, b.error());
    }

    private double slope(Quantile quantile) {
      double z = confidence.pointwise();
      return scale.applyAsDouble(quantile.atLeast(z)) - scale.applyAsDouble(quantile.atLeast(-z));
    }

    double freedom() {
      return Math.min(a.freedom(), b.freedom());
    }
  }
}
