package smoothcox.numerics;

/**
 * The exponentials of a whole array, which are most of the work of averaging many curves.
 *
 * <p>It uses exp(x) = exp(x / 256)^256, with the Taylor series of degree 7 and eight squarings. The
 * compiler turns those loops into vector instructions, which it cannot do with {@link Math#exp}.
 * The relative error is below 1e-13 for |x| up to 8, and below 1e-9 up to 32. An array with any
 * larger value is left to {@link Math#exp}.
 */
public final class Exponentials {
  private static final double LARGEST = 32;

  private Exponentials() {}

  public static void inPlace(double[] values) {
    inPlace(values, 0, values.length);
  }

  /** The same for the entries from {@code from} up to {@code to}. */
  public static void inPlace(double[] values, int from, int to) {
    for (int i = from; i < to; i++) {
      if (Math.abs(values[i]) > LARGEST) {
        for (int j = from; j < to; j++) {
          values[j] = Math.exp(values[j]);
        }
        return;
      }
    }
    for (int i = from; i < to; i++) {
      double y = values[i] * (1.0 / 256);
      double high = 1.0 / 24 + y * (1.0 / 120 + y * (1.0 / 720 + y * (1.0 / 5040)));
      values[i] = 1 + y * (1 + y * (0.5 + y * (1.0 / 6 + y * high)));
    }
    for (int i = from; i < to; i++) {
      double power = values[i] * values[i];
      power *= power;
      power *= power;
      power *= power;
      power *= power;
      power *= power;
      power *= power;
      values[i] = power * power;
    }
  }
}
