package smoothcox.numerics;

import java.util.Arrays;

/** Arithmetic on the symmetric matrices of quadratic forms. */
public final class Forms {
  private Forms() {}

  /** Adds {@code scale} times {@code term} to {@code sum}. */
  public static void add(double[][] sum, double scale, double[][] term) {
    for (int i = 0; i < sum.length; i++) {
      Vectors.addScaled(sum[i], scale, term[i]);
    }
  }

  /** Adds {@code scale} times {@code block} on the diagonal of {@code sum}, from {@code start}. */
  public static void addBlock(double[][] sum, int start, double scale, double[][] block) {
    for (int i = 0; i < block.length; i++) {
      for (int j = 0; j < block.length; j++) {
        sum[start + i][start + j] += scale * block[i][j];
      }
    }
  }

  /** Adds {@code scale} times v v'. */
  public static void addOuter(double[][] sum, double scale, double[] v) {
    for (int i = 0; i < sum.length; i++) {
      if (v[i] != 0) {
        Vectors.addScaled(sum[i], scale * v[i], v);
      }
    }
  }

  public static double[][] scaled(double scale, double[][] matrix) {
    return Arrays.stream(matrix).map(row -> Vectors.scaled(scale, row)).toArray(double[][]::new);
  }

  public static double[][] copy(double[][] matrix) {
    return Arrays.stream(matrix).map(double[]::clone).toArray(double[][]::new);
  }

  /** R S R', for a symmetric S. */
  public static double[][] sandwich(double[][] rows, double[][] symmetric) {
    return Matrices.times(rows, Matrices.transpose(Matrices.times(rows, symmetric)));
  }

  /** The trace of A B, for a symmetric B. */
  public static double trace(double[][] a, double[][] b) {
    double sum = 0;
    for (int i = 0; i < a.length; i++) {
      sum += Vectors.dot(a[i], b[i]);
    }
    return sum;
  }

  /**
   * What is left of an information S when the multiple of {@code flat} is a nuisance parameter: S -
   * S f f'S / f'S f.
   */
  public static double[][] profiled(double[][] symmetric, double[] flat) {
    double[] along = Matrices.times(symmetric, flat);
    double[][] left = copy(symmetric);
    addOuter(left, -1 / Vectors.dot(along, flat), along);
    return left;
  }

  /** The same for several nuisance directions, which are the rows of {@code flat}. */
  public static double[][] profiled(double[][] symmetric, double[][] flat) {
    double[][] left = symmetric;
    for (double[] direction : flat) {
      left = profiled(left, direction);
    }
    return left;
  }

  /** The directions less their regression on the {@code nuisance} ones, in the inner product S. */
  public static double[][] freeOf(
      double[][] directions, double[][] nuisance, double[][] symmetric) {
    double[][] free = copy(directions);
    if (nuisance.length > 0) {
      double[][] slopes =
          Matrices.times(
              Cholesky.inverse(sandwich(nuisance, symmetric)), Matrices.times(nuisance, symmetric));
      for (double[] direction : free) {
        Vectors.addScaled(
            direction, -1, Matrices.combine(Matrices.times(slopes, direction), nuisance));
      }
    }
    return free;
  }
}
