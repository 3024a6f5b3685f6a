package smoothcox.answers;

import java.util.function.IntToDoubleFunction;

/**
 * A rising step function that starts at 0. Its steps are looked up when they are needed, so that a
 * patient's curve need not be written out at every event time of a large fit.
 *
 * @param count the number of steps
 * @param times the ascending time of each
 * @param values the value from that time on
 */
public record Staircase(int count, IntToDoubleFunction times, IntToDoubleFunction values) {
  /** Steps that have been written out. */
  public static Staircase of(double[] times, double[] values) {
    return new Staircase(times.length, i -> times[i], i -> values[i]);
  }

  /** This function, and then one whose steps are all later. */
  Staircase then(Staircase later) {
    double reached = after(count);
    return new Staircase(
        count + later.count,
        i -> i < count ? time(i) : later.time(i - count),
        i -> i < count ? value(i) : reached + later.value(i - count));
  }

  public double time(int step) {
    return times.applyAsDouble(step);
  }

  public double value(int step) {
    return values.applyAsDouble(step);
  }

  /** The value after so many steps. */
  double after(int steps) {
    return steps == 0 ? 0 : value(steps - 1);
  }

  /** The number of steps at or before a time. */
  int countUpTo(double time) {
    int low = 0;
    int high = count;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (time(middle) <= time) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
}
