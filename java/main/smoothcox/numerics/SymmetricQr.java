package smoothcox.numerics;

import java.util.Optional;

/**
 * The eigenvalues and eigenvectors of a symmetric matrix, by Householder's reduction and the
 * implicit QR iteration (Golub and Van Loan, 2013, section 8.3).
 *
 * <p>Averaging over smoothness needs hundreds of these in a fit. Here each step works on whole
 * rows, which the compiler turns into vector instructions, so it is several times faster than the
 * general routine behind {@link Spectrum#of}.
 */
final class SymmetricQr {
  /** An eigenvalue takes about two steps, so this many mean that the matrix is not finite. */
  private static final int STEPS_PER_VALUE = 40;

  private final int size;

  /** The matrix is always rows' T rows, where T has this diagonal and the entries beside it. */
  private final double[] diagonal;

  private final double[] beside;
  private final double[][] rows;

  private SymmetricQr(double[][] matrix) {
    size = matrix.length;
    diagonal = new double[size];
    beside = new double[size];
    rows = Matrices.identity(size);
    for (int k = 0; k < size; k++) {
      diagonal[k] = matrix[k][k];
      beside[k] = k + 1 < size ? reflect(matrix, k) : 0;
    }
  }

  /** Takes a matrix with entries of about 1 or less, and overwrites it. */
  static Optional<Spectrum> of(double[][] matrix) {
    SymmetricQr reduced = new SymmetricQr(matrix);
    if (!reduced.diagonalise()) {
      return Optional.empty();
    }
    int[] order = Sorted.order(Vectors.scaled(-1, reduced.diagonal));
    double[][] vectors = new double[order.length][];
    for (int i = 0; i < order.length; i++) {
      vectors[i] = reduced.rows[order[i]];
    }
    return Optional.of(new Spectrum(Vectors.select(reduced.diagonal, order), vectors));
  }

  /**
   * Applies the reflection I - v v' that clears row k beyond the entry beside the diagonal, and
   * returns that entry.
   */
  private double reflect(double[][] matrix, int k) {
    double[] v = new double[size];
    System.arraycopy(matrix[k], k + 1, v, k + 1, size - k - 1);
    double length = Math.copySign(Math.sqrt(Vectors.dot(v, v)), v[k + 1]);
    if (Math.abs(length) < 1e-100) {
      return 0;
    }
    v[k + 1] += length;
    v = Vectors.scaled(1 / Math.sqrt(length * v[k + 1]), v);
    double[] image = new double[size];
    double[] mix = new double[size];
    for (int i = k + 1; i < size; i++) {
      Vectors.addScaled(image, v[i], matrix[i]);
      Vectors.addScaled(mix, v[i], rows[i]);
    }
    Vectors.addScaled(image, -Vectors.dot(v, image) / 2, v);
    for (int i = k + 1; i < size; i++) {
      Vectors.addScaled(matrix[i], -v[i], image);
      Vectors.addScaled(matrix[i], -image[i], v);
      Vectors.addScaled(rows[i], -v[i], mix);
    }
    return -length;
  }

  private boolean isNegligible(int i) {
    return Math.abs(beside[i]) <= 1e-16 * (Math.abs(diagonal[i]) + Math.abs(diagonal[i + 1]));
  }

  private boolean diagonalise() {
    int last = size - 1;
    for (int steps = 0; last > 0 && steps < STEPS_PER_VALUE * size; ) {
      if (isNegligible(last - 1)) {
        last--;
      } else {
        int first = last - 1;
        while (first > 0 && !isNegligible(first - 1)) {
          first--;
        }
        step(first, last);
        steps++;
      }
    }
    return last <= 0;
  }

  /** One step with Wilkinson's shift, whose rotations chase a bulge down the diagonal. */
  private void step(int first, int last) {
    double half = (diagonal[last - 1] - diagonal[last]) / 2;
    double square = beside[last - 1] * beside[last - 1];
    double shift =
        diagonal[last] - square / (half + Math.copySign(Math.sqrt(half * half + square), half));
    double lead = diagonal[first] - shift;
    double bulge = beside[first];
    for (int k = first; k < last && bulge != 0; k++) {
      double length = Math.sqrt(lead * lead + bulge * bulge);
      double cos = lead / length;
      double sin = bulge / length;
      if (k > first) {
        beside[k - 1] = length;
      }
      double gap = diagonal[k + 1] - diagonal[k];
      double moved = sin * (sin * gap + 2 * cos * beside[k]);
      diagonal[k] += moved;
      diagonal[k + 1] -= moved;
      beside[k] = cos * sin * gap + (cos * cos - sin * sin) * beside[k];
      lead = beside[k];
      if (k + 1 < last) {
        bulge = sin * beside[k + 1];
        beside[k + 1] *= cos;
      }
      rotate(rows[k], rows[k + 1], cos, sin);
    }
  }

  private static void rotate(double[] upper, double[] lower, double cos, double sin) {
    for (int j = 0; j < upper.length; j++) {
      double kept = upper[j];
      upper[j] = cos * kept + sin * lower[j];
      lower[j] = cos * lower[j] - sin * kept;
    }
  }
}
