package smoothcox.smoothing;

import java.util.Arrays;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * The knots of a smooth function of a covariate. They are evenly spaced on the sum of three scales:
 * the share of the events, the rank among the distinct values, and the covariate itself. So they
 * lie where the information is, leave no long gap, and do not move when rows are split.
 */
public final class CovariateKnots {
  private CovariateKnots() {}

  /**
   * At most {@code count} ascending knots, from the least value to the greatest. They are the
   * distinct values themselves if there are no more of those.
   *
   * @param events each row's weight if it ends in an event, or else 0
   */
  public static double[] of(double[] x, double[] events, int count) {
    Tally tally = Tally.of(x, events);
    double[] values = tally.values();
    double[] mass = tally.weights();
    int distinct = values.length;
    if (distinct <= count) {
      return Arrays.copyOf(values, distinct);
    }
    double total = Math.max(Vectors.sum(mass), Double.MIN_NORMAL);
    double range = values[distinct - 1] - values[0];
    double[] scale = new double[distinct];
    double before = 0;
    for (int i = 0; i < distinct; i++) {
      // The events at a value count as half passed there.
      scale[i] =
          (before + mass[i] / 2) / total + (i + 1.0) / distinct + (values[i] - values[0]) / range;
      before += mass[i];
    }
    double step = (scale[distinct - 1] - scale[0]) / (count - 1);
    double[] knots = new double[count];
    for (int k = 0; k < count - 1; k++) {
      double wanted = scale[0] + k * step;
      int i = Sorted.countUpTo(scale, wanted) - 1;
      double share = (wanted - scale[i]) / (scale[i + 1] - scale[i]);
      knots[k] = values[i] + (values[i + 1] - values[i]) * share;
    }
    knots[count - 1] = values[distinct - 1];
    return Sorted.union(knots);
  }
}
