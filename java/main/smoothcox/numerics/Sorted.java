package smoothcox.numerics;

import java.util.Arrays;

/** Orders arrays, and searches ascending ones. */
public final class Sorted {
  private static final int SMALL = 1 << 15;

  private Sorted() {}

  /** The stable ascending order of {@code values}. */
  public static int[] order(double[] values) {
    int[] identity = new int[values.length];
    Arrays.setAll(identity, i -> i);
    return reorder(identity, values);
  }

  /** Sorts {@code rows} stably by {@code values[row]}, by radix: there is no boxing. */
  public static int[] reorder(int[] rows, double[] values) {
    int n = rows.length;
    int digitBits = n < SMALL ? 8 : 11;
    int mask = (1 << digitBits) - 1;
    long[] keys = new long[n];
    long differing = 0;
    for (int i = 0; i < n; i++) {
      long bits = Double.doubleToRawLongBits(values[rows[i]] + 0.0);
      keys[i] = bits ^ ((bits >> 63) | Long.MIN_VALUE);
      differing |= keys[i] ^ keys[0];
    }
    int[] order = rows.clone();
    long[] spareKeys = new long[n];
    int[] spareOrder = new int[n];
    int[] next = new int[mask + 2];
    for (int shift = Long.numberOfTrailingZeros(differing); shift < 64; shift += digitBits) {
      if (((differing >>> shift) & mask) == 0) {
        continue;
      }
      Arrays.fill(next, 0);
      for (long key : keys) {
        next[(int) ((key >>> shift) & mask) + 1]++;
      }
      for (int digit = 0; digit <= mask; digit++) {
        next[digit + 1] += next[digit];
      }
      for (int i = 0; i < n; i++) {
        int place = next[(int) ((keys[i] >>> shift) & mask)]++;
        spareKeys[place] = keys[i];
        spareOrder[place] = order[i];
      }
      long[] usedKeys = keys;
      keys = spareKeys;
      spareKeys = usedKeys;
      int[] usedOrder = order;
      order = spareOrder;
      spareOrder = usedOrder;
    }
    return order;
  }

  /** Sorts {@code rows} stably by {@code labels[row]}, which lie in [0, count). */
  public static int[] reorder(int[] rows, int[] labels, int count) {
    int[] next = new int[count + 1];
    for (int row : rows) {
      next[labels[row] + 1]++;
    }
    for (int label = 0; label < count; label++) {
      next[label + 1] += next[label];
    }
    int[] order = new int[rows.length];
    for (int row : rows) {
      order[next[labels[row]]++] = row;
    }
    return order;
  }

  /** How many of the ascending {@code values} are at most {@code limit}. */
  public static int countUpTo(double[] values, double limit) {
    return countUpTo(values, 0, values.length, limit);
  }

  /** The first index in [from, to) whose value exceeds {@code limit}, or {@code to}. */
  public static int countUpTo(double[] values, int from, int to, double limit) {
    int low = from;
    int high = to;
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (values[middle] <= limit) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** How many of the ascending {@code values} are below {@code limit}. */
  public static int countBelow(double[] values, double limit) {
    return countUpTo(values, Math.nextDown(limit));
  }

  /** The distinct values of all the arrays, ascending. */
  public static double[] union(double[]... arrays) {
    double[] all = new double[0];
    for (double[] array : arrays) {
      all = Arrays.copyOf(all, all.length + array.length);
      System.arraycopy(array, 0, all, all.length - array.length, array.length);
    }
    Arrays.sort(all);
    int size = 0;
    for (double value : all) {
      if (size == 0 || value > all[size - 1]) {
        all[size++] = value;
      }
    }
    return Arrays.copyOf(all, size);
  }

  /** The ascending {@code values} in [from, to], thinned evenly to at most {@code most}. */
  public static double[] between(double[] values, double from, double to, int most) {
    int first = countBelow(values, from);
    int count = Math.max(0, countUpTo(values, to) - first);
    double[] kept = new double[Math.min(count, most)];
    for (int i = 0; i < kept.length; i++) {
      kept[i] = values[first + (int) ((long) i * (count - 1) / Math.max(1, kept.length - 1))];
    }
    return kept;
  }
}
