package smoothcox.numerics;

import java.util.Arrays;

/** Arithmetic on plain arrays, in loops simple enough for the compiler to vectorise. */
public final class Vectors {
  private Vectors() {}

  public static double dot(double[] a, double[] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += a[i] * b[i];
    }
    return sum;
  }

  /** Adds {@code scale} times {@code v} to {@code target}. */
  public static void addScaled(double[] target, double scale, double[] v) {
    for (int i = 0; i < v.length; i++) {
      target[i] += scale * v[i];
    }
  }

  /** The new vector a + scale b. */
  public static double[] plus(double[] a, double scale, double[] b) {
    double[] sum = a.clone();
    addScaled(sum, scale, b);
    return sum;
  }

  /** The new vector scale v. */
  public static double[] scaled(double scale, double[] v) {
    return plus(new double[v.length], scale, v);
  }

  public static double sum(double[] v) {
    double sum = 0;
    for (double value : v) {
      sum += value;
    }
    return sum;
  }

  /** The largest absolute value; NaN if any value is. */
  public static double maxAbs(double[] v) {
    double most = 0;
    for (double value : v) {
      most = Math.max(most, Math.abs(value));
    }
    return most;
  }

  public static boolean allFinite(double[] v) {
    return Double.isFinite(maxAbs(v));
  }

  public static double[] select(double[] v, int[] indices) {
    double[] part = new double[indices.length];
    for (int i = 0; i < part.length; i++) {
      part[i] = v[indices[i]];
    }
    return part;
  }

  public static int[] select(int[] v, int[] indices) {
    int[] part = new int[indices.length];
    for (int i = 0; i < part.length; i++) {
      part[i] = v[indices[i]];
    }
    return part;
  }

  /** A copy of {@code v} with {@code values} in the places {@code indices}. */
  public static double[] replace(double[] v, int[] indices, double[] values) {
    double[] copy = v.clone();
    for (int i = 0; i < indices.length; i++) {
      copy[indices[i]] = values[i];
    }
    return copy;
  }

  /** The vector with 1 in place {@code index} and 0 elsewhere. */
  public static double[] unit(int size, int index) {
    double[] unit = new double[size];
    unit[index] = 1;
    return unit;
  }

  /** The indices 0 to size - 1. */
  public static int[] indices(int size) {
    return complement(new int[0], size);
  }

  /** The indices below {@code size} that are not among the distinct {@code taken}. */
  public static int[] complement(int[] taken, int size) {
    boolean[] isTaken = new boolean[size];
    for (int index : taken) {
      isTaken[index] = true;
    }
    int[] rest = new int[size - taken.length];
    for (int index = 0, at = 0; index < size; index++) {
      if (!isTaken[index]) {
        rest[at++] = index;
      }
    }
    return rest;
  }

  /** The vector with the same value in every place. */
  public static double[] filled(int length, double value) {
    double[] values = new double[length];
    Arrays.fill(values, value);
    return values;
  }
}
