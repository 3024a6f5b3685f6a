package smoothcox.numerics;

import java.util.Arrays;
import java.util.function.IntFunction;
import java.util.function.ObjIntConsumer;

/**
 * The factors L D L' of a sparse positive semidefinite matrix, with ones on the diagonal of L.
 *
 * <p>A node is held at zero if its diagonal is infinite, or if earlier nodes determine it. The
 * factors of a leading block are the leading parts of these, so several methods take the {@code
 * count} of nodes to use.
 */
public final class SparseCholesky {
  /** A pivot below this share of its diagonal is rounding error. */
  private static final double LEAST_PIVOT = 1e-11;

  private final SparsePattern pattern;

  /** L below the diagonal, and on it the inverse of D, which is 0 for a node that is held. */
  private final double[] values;

  /** Factorises the matrix with these values, plus a diagonal. */
  public SparseCholesky(SparsePattern pattern, double[] matrix, double[] diagonal) {
    this.pattern = pattern;
    values = matrix.clone();
    for (int j = 0; j < diagonal.length; j++) {
      int at = pattern.start[j];
      double pivot = values[at] + diagonal[j];
      values[at] = pivot > LEAST_PIVOT * (matrix[at] + diagonal[j]) ? 1 / pivot : 0;
      if (values[at] > 0) {
        eliminate(j);
      } else {
        Arrays.fill(values, at, pattern.start[j + 1], 0);
      }
    }
  }

  private void eliminate(int j) {
    int[] rows = pattern.below[j];
    int first = pattern.start[j] + 1;
    for (int a = 0; a < rows.length; a++) {
      double multiplier = values[first + a] * values[first - 1];
      int target = pattern.start[rows[a]];
      if (rows[a] >= pattern.firstFull) {
        for (int b = a, origin = target - rows[a]; b < rows.length && multiplier != 0; b++) {
          values[origin + rows[b]] -= multiplier * values[first + b];
        }
      } else {
        values[target] -= multiplier * values[first + a];
        int[] theirs = pattern.below[rows[a]];
        for (int b = a + 1, k = 0; b < rows.length; b++) {
          while (theirs[k] != rows[b]) {
            k++;
          }
          values[target + 1 + k] -= multiplier * values[first + b];
        }
      }
      values[first + a] = multiplier;
    }
  }

  /** The log determinant of a leading block, without the nodes that are held. */
  public double logDeterminant(int count) {
    double sum = 0;
    for (int j = 0; j < count; j++) {
      double inverse = values[pattern.start[j]];
      sum -= inverse > 0 ? Math.log(inverse) : 0;
    }
    return sum;
  }

  /** A vector whose inner product with another such is v' inverse(A) w, for a leading block A. */
  public double[] whitened(double[] v, int count) {
    double[] y = v.clone();
    for (int j = 0; j < count; j++) {
      if (y[j] != 0) {
        int[] rows = pattern.below[j];
        for (int a = 0, at = pattern.start[j] + 1; a < rows.length; a++) {
          y[rows[a]] -= values[at + a] * y[j];
        }
        y[j] *= Math.sqrt(values[pattern.start[j]]);
      }
    }
    Arrays.fill(y, count, y.length, 0);
    return y;
  }

  /**
   * The same for each column of a matrix, of which the rows are handed over one by one.
   *
   * @param rows gives a new array with a node's row
   */
  public void whitenRows(IntFunction<double[]> rows, int count, ObjIntConsumer<double[]> consumer) {
    double[][] pending = new double[count][];
    for (int j = 0; j < count; j++) {
      double[] row = pending[j] == null ? rows.apply(j) : pending[j];
      pending[j] = null;
      int[] later = pattern.below[j];
      for (int a = 0; a < later.length && later[a] < count; a++) {
        if (pending[later[a]] == null) {
          pending[later[a]] = rows.apply(later[a]);
        }
        Vectors.addScaled(pending[later[a]], -values[pattern.start[j] + 1 + a], row);
      }
      consumer.accept(Vectors.scaled(Math.sqrt(values[pattern.start[j]]), row), j);
    }
  }

  /** The solution x of A x = v, for a leading block A. It is zero beyond that block. */
  public double[] solve(double[] v, int count) {
    double[] x = whitened(v, count);
    for (int j = count - 1; j >= 0; j--) {
      int[] rows = pattern.below[j];
      x[j] *= Math.sqrt(values[pattern.start[j]]);
      for (int a = 0, at = pattern.start[j] + 1; a < rows.length; a++) {
        x[j] -= values[at + a] * x[rows[a]];
      }
    }
    return x;
  }

  /**
   * The diagonal of the inverse. Takahashi's recursion finds it from the last column backwards, and
   * needs only those entries of the inverse that are in the pattern.
   */
  public double[] inverseDiagonal() {
    double[] inverse = pattern.zeros();
    double[] diagonal = new double[pattern.size()];
    for (int j = diagonal.length - 1; j >= 0; j--) {
      int[] rows = pattern.below[j];
      int first = pattern.start[j] + 1;
      diagonal[j] = values[first - 1];
      for (int a = 0; a < rows.length; a++) {
        inverse[first + a] -= values[first + a] * diagonal[rows[a]];
        for (int b = a + 1; b < rows.length; b++) {
          double between = inverse[pattern.place(rows[a], rows[b])];
          inverse[first + a] -= values[first + b] * between;
          inverse[first + b] -= values[first + a] * between;
        }
        diagonal[j] -= values[first + a] * inverse[first + a];
      }
    }
    return diagonal;
  }
}
