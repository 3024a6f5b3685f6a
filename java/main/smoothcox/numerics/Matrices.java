package smoothcox.numerics;

import java.util.Arrays;
import java.util.Optional;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.CholeskyDecomposition;
import org.apache.commons.math3.linear.LUDecomposition;
import org.apache.commons.math3.linear.NonPositiveDefiniteMatrixException;

/** Dense linear algebra on arrays of rows. Commons Math does the decompositions. */
public final class Matrices {
  /** Added to a correlation matrix's diagonal so that a singular one has a square root. */
  private static final double JITTER = 1e-9;

  /** Keeps the jitter effective for variances that are zero but for rounding. */
  private static final double NEGLIGIBLE = 1e-300;

  /** Columns that {@link #gram} takes at once, so that they stay in the cache. */
  private static final int GRAM_BLOCK = 64;

  private Matrices() {}

  /** The inverse of a symmetric matrix, unless a Cholesky pivot is at most {@code leastPivot}. */
  public static Optional<double[][]> inverse(double[][] symmetric, double leastPivot) {
    if (symmetric.length == 0) {
      return Optional.of(symmetric);
    }
    for (double[] row : symmetric) {
      if (!Vectors.allFinite(row)) {
        return Optional.empty();
      }
    }
    if (symmetric.length == 1) {
      double only = symmetric[0][0];
      return only > leastPivot ? Optional.of(new double[][] {{1 / only}}) : Optional.empty();
    }
    if (symmetric.length == 2) {
      return inverseOfTwo(symmetric[0][0], symmetric[0][1], symmetric[1][1], leastPivot);
    }
    return cholesky(symmetric, leastPivot).map(c -> c.getSolver().getInverse().getData());
  }

  /** The same for rows (a, b) and (b, c), which local linear fits invert in their inner loop. */
  private static Optional<double[][]> inverseOfTwo(double a, double b, double c, double least) {
    double ratio = b / a;
    double pivot = c - ratio * b;
    if (!(a > least && pivot > least)) {
      return Optional.empty();
    }
    double off = -ratio / pivot;
    return Optional.of(new double[][] {{1 / a - ratio * off, off}, {off, 1 / pivot}});
  }

  /** The inverse of any square matrix, unless it is singular. */
  public static Optional<double[][]> generalInverse(double[][] square) {
    if (square.length == 0) {
      return Optional.of(square);
    }
    var solver = new LUDecomposition(new Array2DRowRealMatrix(square, false), 1e-13).getSolver();
    return solver.isNonSingular() ? Optional.of(solver.getInverse().getData()) : Optional.empty();
  }

  /** An upper triangular R with R'R equal to a positive semidefinite matrix, to nine digits. */
  public static double[][] root(double[][] covariance) {
    int size = covariance.length;
    if (size == 0) {
      return covariance;
    }
    double[] scale = new double[size];
    for (int i = 0; i < size; i++) {
      scale[i] = Math.sqrt(Math.max(covariance[i][i], NEGLIGIBLE));
    }
    for (double jitter = JITTER; jitter < 1e300; jitter *= 100) {
      double[][] correlation = new double[size][size];
      for (int i = 0; i < size; i++) {
        for (int j = 0; j < size; j++) {
          correlation[i][j] = i == j ? 1 + jitter : covariance[i][j] / (scale[i] * scale[j]);
        }
      }
      Optional<CholeskyDecomposition> found = cholesky(correlation, 0);
      if (found.isPresent()) {
        double[][] root = found.get().getLT().getData();
        for (int i = 0; i < size; i++) {
          for (int j = i; j < size; j++) {
            root[i][j] *= scale[j] / Math.sqrt(1 + jitter);
          }
        }
        return root;
      }
    }
    throw new IllegalStateException("A covariance matrix is not finite.");
  }

  private static Optional<CholeskyDecomposition> cholesky(double[][] matrix, double leastPivot) {
    try {
      var wrapped = new Array2DRowRealMatrix(matrix, false);
      return Optional.of(new CholeskyDecomposition(wrapped, Double.POSITIVE_INFINITY, leastPivot));
    } catch (NonPositiveDefiniteMatrixException singular) {
      return Optional.empty();
    }
  }

  /** The product A v. */
  public static double[] times(double[][] a, double[] v) {
    double[] product = new double[a.length];
    for (int i = 0; i < a.length; i++) {
      product[i] = Vectors.dot(a[i], v);
    }
    return product;
  }

  /** The product A B, for a B with at least one row. Zeros in A cost nothing. */
  public static double[][] times(double[][] a, double[][] b) {
    double[][] product = new double[a.length][];
    for (int i = 0; i < a.length; i++) {
      Interrupts.check();
      product[i] = combine(a[i], b);
    }
    return product;
  }

  /** The sum of {@code rows}, each times its weight: the product v'B. */
  public static double[] combine(double[] weights, double[][] rows) {
    double[] sum = new double[rows.length == 0 ? 0 : rows[0].length];
    addCombination(sum, sum.length, weights, 0, rows);
    return sum;
  }

  /**
   * Adds to the first {@code length} of {@code sum} the rows times the weights from {@code from}.
   */
  private static void addCombination(
      double[] sum, int length, double[] weights, int from, double[][] rows) {
    // Two rows at a time read and write the sum half as often. Rows of weight zero are not read.
    int waiting = -1;
    for (int k = 0; k < rows.length; k++) {
      if (weights[from + k] != 0 && waiting < 0) {
        waiting = k;
      } else if (weights[from + k] != 0) {
        addTwo(sum, length, weights[from + waiting], rows[waiting], weights[from + k], rows[k]);
        waiting = -1;
      }
    }
    if (waiting >= 0) {
      addTwo(sum, length, weights[from + waiting], rows[waiting], 0, rows[waiting]);
    }
  }

  private static void addTwo(double[] sum, int length, double a, double[] u, double b, double[] v) {
    for (int i = 0; i < length; i++) {
      sum[i] += a * u[i] + b * v[i];
    }
  }

  /** The inner products of the rows, A A'. */
  public static double[][] gram(double[][] rows) {
    int size = rows.length;
    double[][] products = new double[size][size];
    for (int from = 0; size > 0 && from < rows[0].length; from += GRAM_BLOCK) {
      Interrupts.check();
      double[][] block = new double[Math.min(GRAM_BLOCK, rows[0].length - from)][size];
      for (int i = 0; i < size; i++) {
        for (int k = 0; k < block.length; k++) {
          block[k][i] = rows[i][from + k];
        }
      }
      for (int i = 0; i < size; i++) {
        addCombination(products[i], i + 1, rows[i], from, block);
      }
    }
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < i; j++) {
        products[j][i] = products[i][j];
      }
    }
    return products;
  }

  public static double[][] transpose(double[][] a) {
    double[][] flipped = new double[a.length == 0 ? 0 : a[0].length][a.length];
    for (int i = 0; i < a.length; i++) {
      for (int j = 0; j < flipped.length; j++) {
        flipped[j][i] = a[i][j];
      }
    }
    return flipped;
  }

  /** The given rows and columns of A. */
  public static double[][] select(double[][] a, int[] rows, int[] columns) {
    double[][] part = new double[rows.length][];
    for (int i = 0; i < rows.length; i++) {
      part[i] = Vectors.select(a[rows[i]], columns);
    }
    return part;
  }

  /** A copy of A with {@code diagonal} added to its diagonal. */
  public static double[][] plusDiagonal(double[][] a, double[] diagonal) {
    double[][] sum = new double[a.length][];
    for (int i = 0; i < a.length; i++) {
      sum[i] = a[i].clone();
      sum[i][i] += diagonal[i];
    }
    return sum;
  }

  /** The symmetric matrix whose lower triangle, row by row, is {@code packed}. */
  public static double[][] unpack(double[] packed, int size) {
    double[][] matrix = new double[size][size];
    for (int i = 0, at = 0; i < size; i++) {
      for (int j = 0; j <= i; j++, at++) {
        matrix[i][j] = packed[at];
        matrix[j][i] = packed[at];
      }
    }
    return matrix;
  }

  /** Adds {@code weight} times v v' to a packed lower triangle. */
  public static void addOuter(double[] packed, double weight, double[] v) {
    for (int i = 0, at = 0; i < v.length; at += ++i) {
      double scaled = weight * v[i];
      for (int j = 0; j <= i; j++) {
        packed[at + j] += scaled * v[j];
      }
    }
  }

  /** The form v'A v, for a packed A. */
  public static double quadratic(double[] packed, double[] v) {
    double sum = 0;
    for (int i = 0, at = 0; i < v.length; at += ++i) {
      double row = packed[at + i] * v[i];
      for (int j = 0; j < i; j++) {
        row += 2 * packed[at + j] * v[j];
      }
      sum += row * v[i];
    }
    return sum;
  }

  /** The length of a packed lower triangle. */
  public static int packedLength(int size) {
    return size * (size + 1) / 2;
  }

  public static double[][] identity(int size) {
    double[][] identity = new double[size][];
    Arrays.setAll(identity, i -> Vectors.unit(size, i));
    return identity;
  }
}
