package smoothcox.smoothing;

import java.util.Arrays;
import smoothcox.numerics.Sorted;

/**
 * The time scales on which an effect may be smooth. Each is 0 at the first event and 1 at the last.
 *
 * <ol>
 *   <li>Time itself.
 *   <li>Mostly the share of the events that have occurred, which allows detail where data are rich.
 *   <li>log(1 + t / t10), with t the time since the first event and t10 its value at the 10% point
 *       of the events. It allows a short early effect and a flat curve afterwards.
 * </ol>
 */
public final class Clocks {
  public static final int COUNT = 3;

  /** The part that time itself has in the second clock, which keeps it strictly rising. */
  private static final double TIME_SHARE = 0.3;

  /** The share of the events is taken as linear between this many quantiles, to keep it smooth. */
  private static final int QUANTILES = 20;

  private final double first;
  private final double length;
  private final double early;
  private final Curve share;

  /** Takes events at two or more distinct times. */
  public Clocks(EventSpread events) {
    first = events.first();
    length = events.last() - first;
    early = Math.max(events.quantile(0.1), events.points()[1]) - first;
    double[] nodes = new double[QUANTILES + 1];
    Arrays.setAll(nodes, i -> events.quantile((double) i / QUANTILES));
    nodes = Sorted.union(nodes, new double[] {events.last()});
    double[][] passed = new double[nodes.length][1];
    double start = events.weight(0) / 2;
    double end = events.total() - events.between(events.last(), events.last()) / 2;
    for (int i = 0; i < nodes.length; i++) {
      // Tied events count as half passed.
      double upTo = events.between(first, nodes[i]) - events.between(nodes[i], nodes[i]) / 2;
      passed[i][0] = (upTo - start) / (end - start);
    }
    share = new Curve(nodes, passed);
  }

  /** The reading of one clock. Before the first event and after the last it goes on slowly. */
  public double at(int clock, double time) {
    double inside = Math.max(0, Math.min(time - first, length));
    double outside = TIME_SHARE * (time - first - inside) / length;
    return outside
        + switch (clock) {
          case 0 -> inside / length;
          case 1 -> TIME_SHARE * inside / length + (1 - TIME_SHARE) * share.at(time)[0];
          default -> Math.log1p(inside / early) / Math.log1p(length / early);
        };
  }

  /** The ends of {@code count} intervals of equal length on the mean of the clocks. */
  public double[] divide(int count) {
    double[] ends = new double[count + 1];
    for (int i = 0; i <= count; i++) {
      double low = 0;
      double high = 1;
      for (int step = 0; step < 60; step++) {
        double middle = (low + high) / 2;
        if (mean(first + middle * length) * count < i) {
          low = middle;
        } else {
          high = middle;
        }
      }
      ends[i] = first + high * length;
    }
    return ends;
  }

  private double mean(double time) {
    return (at(0, time) + at(1, time) + at(2, time)) / COUNT;
  }
}
