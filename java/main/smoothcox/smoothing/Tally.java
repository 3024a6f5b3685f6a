package smoothcox.smoothing;

import java.util.Arrays;
import smoothcox.numerics.Sorted;

/** The distinct values among some numbers, ascending, with the total weight at each. */
record Tally(double[] values, double[] weights) {
  /** Takes one weight for each number, in any order. */
  static Tally of(double[] numbers, double[] weights) {
    double[] values = new double[numbers.length];
    double[] sums = new double[numbers.length];
    int count = 0;
    for (int i : Sorted.order(numbers)) {
      if (count == 0 || numbers[i] != values[count - 1]) {
        values[count++] = numbers[i];
      }
      sums[count - 1] += weights[i];
    }
    return new Tally(Arrays.copyOf(values, count), Arrays.copyOf(sums, count));
  }
}
