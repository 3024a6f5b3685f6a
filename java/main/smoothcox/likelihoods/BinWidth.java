package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.model.Cohort;
import smoothcox.posterior.Exposure;
import smoothcox.smoothing.CubicSplines;

/** How wide the bins of time are in which {@link ExposurePatterns} takes gaps as equal. */
final class BinWidth {
  /** Up to this many pairs of an event time and a treated row, a sweep takes milliseconds. */
  private static final double FEW_PAIRS = 1e5;

  /** The bins in the narrowest interval between knots. */
  private static final double BINS_PER_INTERVAL = 4;

  /** The fewest and the most bins in the longest gap. The cost grows with their square. */
  private static final double FEWEST_BINS = 200;

  private static final double MOST_BINS = 600;

  private BinWidth() {}

  /** It is 0 for exact gaps, and infinite if no column depends on the gap. */
  static double of(Cohort cohort, List<Exposure> exposures) {
    double width = Double.POSITIVE_INFINITY;
    double longest = 0;
    double treated = 0;
    for (Exposure exposure : exposures) {
      for (CubicSplines splines : exposure.splines()) {
        double[] knots = splines.knots();
        double range = knots[knots.length - 2];
        width = Math.min(width, Math.min(closest(knots) / BINS_PER_INTERVAL, range / FEWEST_BINS));
        longest = Math.max(longest, range);
        treated +=
            Arrays.stream(cohort.treated()[exposure.treatment()]).filter(Double::isFinite).count();
      }
    }
    double[] times = cohort.data().timeline().times;
    if (Double.isInfinite(width)) {
      return width;
    }
    if (treated * times.length <= FEW_PAIRS) {
      return 0;
    }
    width = Math.max(width, longest / MOST_BINS);
    // Times on a grid that is not much finer than the bins keep a bin each.
    double spacing = 0.999 * closest(times);
    return spacing > width / 2 ? Math.min(width, spacing) : width;
  }

  private static double closest(double[] ascending) {
    return IntStream.range(1, ascending.length)
        .mapToDouble(i -> ascending[i] - ascending[i - 1])
        .min()
        .orElse(Double.POSITIVE_INFINITY);
  }
}
