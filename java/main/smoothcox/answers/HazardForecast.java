package smoothcox.answers;

import java.util.function.IntPredicate;
import java.util.function.IntToDoubleFunction;

/**
 * One new patient's cumulative hazard, a step function, from which {@link Prediction} derives
 * everything else.
 *
 * @param start the time from which the hazard is counted; minus infinity if from the first event
 * @param followUp the last time about which the data say anything
 * @param knots ascending times, a few hundred at most, at which the error may be asked for, as it
 *     may at the times that the user requested
 */
public record HazardForecast(
    Staircase steps, double start, double followUp, double[] knots, ErrorModel errors) {

  /**
   * In a long curve, steps are passed over if the rectangle that holds them has at most this share
   * of the time since the origin as its area. That leaves about 700 runs of steps, and an error in
   * the restricted mean of about 1e-5 of that time.
   */
  private static final double NEGLIGIBLE_AREA = 2e-6;

  /** A long curve is searched at this many steps first, and then between two of those. */
  private static final int SEARCHED = 200;

  /**
   * The cumulative hazard's error at some times.
   *
   * @param correction what to add to the estimate to remove its smoothing bias; may be all zero
   * @param influences as {@link smoothcox.resampling.GaussianProcess} takes them
   */
  public record Errors(double[] correction, double[][] influences) {}

  /** Computes errors on demand, since estimates alone are much cheaper. */
  @FunctionalInterface
  public interface ErrorModel {
    Errors at(double[] ascendingTimes);
  }

  /** Takes the ascending times of the jumps, and the value from each of them on. */
  public HazardForecast(
      double[] times,
      double[] cumulative,
      double start,
      double followUp,
      double[] knots,
      ErrorModel errors) {
    this(Staircase.of(times, cumulative), start, followUp, knots, errors);
  }

  /** The time from which restricted means are counted: the start if there is one, or else 0. */
  public static double origin(double start) {
    return Double.isFinite(start) ? start : 0;
  }

  public double at(double time) {
    return steps.after(steps.countUpTo(time));
  }

  private boolean isLong() {
    return steps.count() > CumulativeHazards.MOST_EXACT;
  }

  private double survival(int afterSteps) {
    return Math.exp(-steps.after(afterSteps));
  }

  /** The integral of survival over [from, to]. */
  double area(double from, double to) {
    if (!(from < to)) {
      return 0;
    }
    int first = steps.countUpTo(from);
    int end = steps.countUpTo(to);
    if (first == end) {
      return (to - from) * survival(first);
    }
    double negligible = isLong() ? NEGLIGIBLE_AREA * (to - origin(start)) : -1;
    return (steps.time(first) - from) * survival(first)
        + areaBetween(first, end - 1, survival(first + 1), survival(end), negligible)
        + (to - steps.time(end - 1)) * survival(end);
  }

  /** The area from one step to a later one, given survival just after each. */
  private double areaBetween(int first, int last, double high, double low, double negligible) {
    double width = steps.time(last) - steps.time(first);
    int count = last - first;
    if (count <= 1) {
      return width * high;
    }
    if (width * (high - low) <= negligible) {
      // Evenly spaced steps of equal height have made this share of their fall, on average.
      return width * (high - (high - low) * (count - 1) / (2.0 * count));
    }
    int middle = first + count / 2;
    double between = survival(middle + 1);
    return areaBetween(first, middle, high, between, negligible)
        + areaBetween(middle, last, between, low, negligible);
  }

  /**
   * The first time at which the cumulative hazard, times exp(logShift), reaches a target; infinite
   * if it never does. The shift is given for each step, and changes slowly.
   */
  double reaches(double target, IntToDoubleFunction logShift) {
    IntPredicate reached = i -> steps.value(i) * Math.exp(logShift.applyAsDouble(i)) >= target;
    int stride = isLong() ? steps.count() / SEARCHED : 1;
    for (int low = 0; low < steps.count(); low += stride) {
      int high = Math.min(low + stride, steps.count()) - 1;
      if (reached.test(high)) {
        return steps.time(firstReached(reached, low, high));
      }
    }
    return Double.POSITIVE_INFINITY;
  }

  private static int firstReached(IntPredicate reached, int low, int high) {
    if (low == high) {
      return low;
    }
    int middle = (low + high) >>> 1;
    return reached.test(middle)
        ? firstReached(reached, low, middle)
        : firstReached(reached, middle + 1, high);
  }
}
