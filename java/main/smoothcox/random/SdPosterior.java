package smoothcox.random;

import java.util.Arrays;
import java.util.Collections;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * The posterior of one grouping's log SD, from its likelihood at a few values.
 *
 * <p>The fit uses its median. The maximum of the likelihood would often be zero with few groups,
 * and the limits for a covariate that is constant within them would then be far too narrow.
 *
 * @param logSds ascending
 * @param below the probability of a smaller value than each
 * @param spread the posterior SD of the log SD
 * @param highest the largest log likelihood that was met
 */
record SdPosterior(double[] logSds, double[] below, double spread, double highest) {
  /**
   * The prior on the SD of the log hazards is half-normal with this scale. It is nearly flat over
   * the SDs that are met in practice, up to 1, and keeps the posterior proper with two groups.
   */
  private static final double PRIOR_SCALE = 1.5;

  /** The walk ends where the log density has fallen by this much, which leaves out about 1e-4. */
  private static final double FALL = 7.5;

  private static final double LONGEST_STEP = 0.6;

  /** A posterior with a smaller spread is normal enough for three values to describe it. */
  private static final double NARROW = 0.04;

  /** No SD of log hazards below 0.0001 can be told from zero, and the prior rules out 10. */
  private static final double LOWEST = Math.log(1e-4);

  private static final double HIGHEST = Math.log(10);

  private static final int POINTS = 400;

  static double logPrior(double logSd, double scale) {
    return logSd - Math.pow(Math.exp(logSd) * scale / PRIOR_SCALE, 2) / 2;
  }

  /**
   * Explores a log likelihood, which is a function of the SD.
   *
   * @param sd where to start
   * @param spread a guess at the {@link #spread}
   * @param scale see {@link Membership#scale}
   */
  static SdPosterior of(DoubleUnaryOperator likelihood, double sd, double spread, double scale) {
    NavigableMap<Double, Double> found = new TreeMap<>();
    double centre = Math.log(sd);
    DoubleUnaryOperator density =
        at ->
            found.computeIfAbsent(at, t -> likelihood.applyAsDouble(t == centre ? sd : Math.exp(t)))
                + logPrior(at, scale);
    double step = Math.min(LONGEST_STEP, 1.3 * spread);
    double middle = density.applyAsDouble(centre);
    double up = density.applyAsDouble(centre + step);
    double down = density.applyAsDouble(centre - step);
    double curvature = (2 * middle - up - down) / (step * step);
    if (curvature > 1 / (NARROW * NARROW)) {
      double move = (up - down) / (2 * step * curvature);
      double mode = centre + Math.max(-LONGEST_STEP, Math.min(move, LONGEST_STEP));
      double width = 1 / Math.sqrt(curvature);
      return tabulated(
          t -> -curvature * (t - mode) * (t - mode) / 2,
          mode - 5 * width,
          mode + 5 * width,
          Collections.max(found.values()));
    }
    double peak = Math.max(middle, Math.max(up, down));
    for (int side : up > down ? new int[] {1, -1} : new int[] {-1, 1}) {
      double at = centre + side * step;
      double value = side > 0 ? up : down;
      double end = (side > 0 ? HIGHEST : LOWEST) - Math.log(scale);
      // Towards zero the density tends to a straight line, on which the steps may grow.
      for (double stride = step; value > peak - FALL && side * (end - at) > 0; ) {
        stride *= side < 0 ? 1.4 : 1.1;
        at += side * stride;
        value = density.applyAsDouble(at);
        peak = Math.max(peak, value);
      }
    }
    double[] knots = found.keySet().stream().mapToDouble(Double::doubleValue).toArray();
    return tabulated(
        interpolated(knots, Arrays.stream(knots).map(density).toArray()),
        knots[0],
        knots[knots.length - 1],
        Collections.max(found.values()));
  }

  /**
   * Between two knots, a blend of the parabolas through them and either neighbour. It is exact for
   * a normal posterior. A parabola that bends much more than the other counts for less, so that the
   * steep fall at large SDs does not make it swing.
   */
  private static DoubleUnaryOperator interpolated(double[] knots, double[] values) {
    int last = knots.length - 1;
    double[] slopes = new double[last];
    Arrays.setAll(slopes, i -> (values[i + 1] - values[i]) / (knots[i + 1] - knots[i]));
    double[] bends = new double[knots.length];
    for (int i = 0; i <= last; i++) {
      int j = Math.max(1, Math.min(i, last - 1));
      bends[i] = (slopes[j] - slopes[j - 1]) / (knots[j + 1] - knots[j - 1]);
    }
    return t -> {
      int i = Math.max(0, Math.min(Sorted.countUpTo(knots, t) - 1, last - 1));
      double along = (t - knots[i]) / (knots[i + 1] - knots[i]);
      double left = (2 - along) * Math.sqrt(Math.abs(bends[i + 1])) + 1e-12;
      double right = (1 + along) * Math.sqrt(Math.abs(bends[i])) + 1e-12;
      double bend = (left * bends[i] + right * bends[i + 1]) / (left + right);
      return values[i] + (t - knots[i]) * (slopes[i] + bend * (t - knots[i + 1]));
    };
  }

  private static SdPosterior tabulated(
      DoubleUnaryOperator logDensity, double from, double to, double highest) {
    double width = (to - from) / POINTS;
    double[] edges = IntStream.rangeClosed(0, POINTS).mapToDouble(i -> from + i * width).toArray();
    double[] logs =
        Arrays.stream(edges, 0, POINTS).map(t -> t + width / 2).map(logDensity).toArray();
    double peak = Arrays.stream(logs).max().orElseThrow();
    double[] below = new double[POINTS + 1];
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < POINTS; i++) {
      double mass = Math.exp(logs[i] - peak);
      below[i + 1] = below[i] + mass;
      sum += mass * i;
      squares += mass * i * i;
    }
    double total = below[POINTS];
    double spread = width * Math.sqrt(Math.max(1, squares / total - Math.pow(sum / total, 2)));
    return new SdPosterior(edges, Vectors.scaled(1 / total, below), spread, highest);
  }

  /** The SD below which the posterior has this probability, which must be within (0, 1). */
  double quantile(double probability) {
    int i = Math.max(1, Math.min(Sorted.countBelow(below, probability), below.length - 1));
    double along = (probability - below[i - 1]) / (below[i] - below[i - 1]);
    return Math.exp(logSds[i - 1] + along * (logSds[i] - logSds[i - 1]));
  }
}
