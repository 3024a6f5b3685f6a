package smoothcox.numerics;

import java.util.function.Function;
import org.apache.commons.math3.exception.MaxCountExceededException;
import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.EigenDecomposition;
import org.apache.commons.math3.linear.RealMatrix;
import org.apache.commons.math3.linear.SingularValueDecomposition;

/**
 * The eigenvalues of a positive semidefinite matrix, largest first, with their eigenvectors.
 *
 * @param vectors one in each row
 */
public record Spectrum(double[] values, double[][] vectors) {
  /** Evens out any asymmetry, and takes any negative eigenvalue, as rounding error. */
  public static Spectrum of(double[][] matrix) {
    return shifted(matrix, Spectrum::ofPositiveDefinite);
  }

  /**
   * The same, but faster, and with other signs of the vectors. Seeded draws depend on those signs,
   * so this is for results that do not.
   */
  public static Spectrum upToSigns(double[][] matrix) {
    return shifted(
        matrix, own -> SymmetricQr.of(Forms.copy(own)).orElseGet(() -> ofPositiveDefinite(own)));
  }

  private static Spectrum shifted(double[][] matrix, Function<double[][], Spectrum> routine) {
    int size = matrix.length;
    double trace = Double.MIN_NORMAL;
    for (int i = 0; i < size; i++) {
      trace += Math.abs(matrix[i][i]);
    }
    // The QL iteration can stall on eigenvalues of mere rounding error, so all are shifted up.
    double shift = 1e-3;
    double[][] scaled = new double[size][size];
    for (int i = 0; i < size; i++) {
      for (int j = 0; j < size; j++) {
        scaled[i][j] = (matrix[i][j] + matrix[j][i]) / (2 * trace) + (i == j ? shift : 0);
      }
    }
    Spectrum shifted = routine.apply(scaled);
    double[] values = new double[size];
    for (int i = 0; i < size; i++) {
      values[i] = Math.max(0, shifted.values[i] - shift) * trace;
    }
    return new Spectrum(values, shifted.vectors);
  }

  private static Spectrum ofPositiveDefinite(double[][] entries) {
    RealMatrix matrix = new Array2DRowRealMatrix(entries, false);
    try {
      EigenDecomposition found = new EigenDecomposition(matrix);
      return new Spectrum(found.getRealEigenvalues(), found.getVT().getData());
    } catch (MaxCountExceededException stalled) {
      // It can still stall where many eigenvalues are equal. The slower singular value
      // decomposition does not, and is the same thing for a positive definite matrix.
      SingularValueDecomposition found = new SingularValueDecomposition(matrix);
      return new Spectrum(found.getSingularValues(), found.getVT().getData());
    }
  }
}
