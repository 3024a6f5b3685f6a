package smoothcox.cox;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * A few hundred rows, turned column-major so that their sums take long loops within the cache. Most
 * rows outlive a window and join its risk sets together, and this is where they are summed.
 */
final class RowBlock {
  static final int CAPACITY = 256;

  private final SurvivalData data;
  private final int p;
  private final double[][] columns;
  private final double[] risk = new double[CAPACITY];
  private final double[] weight = new double[CAPACITY];
  private final double[] rate = new double[CAPACITY];
  private final double[] scaled = new double[CAPACITY];
  private int size;

  RowBlock(SurvivalData data) {
    this.data = data;
    p = data.columns();
    columns = new double[p][CAPACITY];
  }

  /** Takes the first {@code count} of {@code rows}, and returns their largest log risk. */
  double load(int[] rows, int count, double[] level, double[] tilt) {
    size = count;
    double[] x = data.x();
    for (int i = 0; i < count; i++) {
      risk[i] = data.offset()[rows[i]];
      weight[i] = data.weight()[rows[i]];
    }
    Arrays.fill(rate, 0);
    for (int k = 0; k < p; k++) {
      double[] column = columns[k];
      for (int i = 0; i < count; i++) {
        column[i] = x[rows[i] * p + k];
      }
      Vectors.addScaled(risk, level[k], column);
      if (tilt[k] != 0) {
        Vectors.addScaled(rate, tilt[k], column);
      }
    }
    double most = Double.NEGATIVE_INFINITY;
    for (int i = 0; i < count; i++) {
      if (risk[i] > most) {
        most = risk[i];
      }
    }
    return most;
  }

  /** Adds to the sums of {@link RiskSums}, and returns how many powers that took. */
  int addTo(double[][] byPower, double shift, double tolerance) {
    double fastest = 0;
    for (int i = 0; i < size; i++) {
      risk[i] = weight[i] * Math.exp(risk[i] - shift);
      if (Math.abs(rate[i]) > fastest) {
        fastest = Math.abs(rate[i]);
      }
    }
    Arrays.fill(risk, size, CAPACITY, 0);
    int k = 0;
    for (double bound = 1; k < byPower.length && bound > tolerance; bound *= fastest / ++k) {
      if (k > 0) {
        double step = 1.0 / k;
        for (int i = 0; i < CAPACITY; i++) {
          risk[i] *= rate[i] * step;
        }
      }
      addMoments(byPower[k]);
    }
    return k;
  }

  private void addMoments(double[] sums) {
    double even = 0;
    double odd = 0;
    for (int i = 0; i < size; i += 2) {
      even += risk[i];
      odd += risk[i + 1];
    }
    sums[0] += even + odd;
    if (sums.length == 1) {
      return;
    }
    addProducts(sums, 1, risk, p);
    for (int a = 0; a < p; a++) {
      double[] column = columns[a];
      for (int i = 0; i < CAPACITY; i++) {
        scaled[i] = risk[i] * column[i];
      }
      addProducts(sums, 1 + p + Matrices.packedLength(a), scaled, a + 1);
    }
  }

  /** Adds v's inner products with the first {@code count} columns, five at a time. */
  private void addProducts(double[] sums, int at, double[] v, int count) {
    int last = count - 1;
    for (int b = 0; b < count; b += 5) {
      double[] c0 = columns[b];
      double[] c1 = columns[Math.min(b + 1, last)];
      double[] c2 = columns[Math.min(b + 2, last)];
      double[] c3 = columns[Math.min(b + 3, last)];
      double[] c4 = columns[Math.min(b + 4, last)];
      double s0 = 0;
      double s1 = 0;
      double s2 = 0;
      double s3 = 0;
      double s4 = 0;
      if (count - b > 2) {
        for (int i = 0; i < size; i++) {
          double value = v[i];
          s0 += value * c0[i];
          s1 += value * c1[i];
          s2 += value * c2[i];
          s3 += value * c3[i];
          s4 += value * c4[i];
        }
      } else {
        for (int i = 0; i < size; i += 2) {
          s0 += v[i] * c0[i] + v[i + 1] * c0[i + 1];
          s1 += v[i] * c1[i] + v[i + 1] * c1[i + 1];
        }
      }
      for (int j = 0; j < 5 && b + j < count; j++) {
        sums[at + b + j] += j == 0 ? s0 : j == 1 ? s1 : j == 2 ? s2 : j == 3 ? s3 : s4;
      }
    }
  }
}
