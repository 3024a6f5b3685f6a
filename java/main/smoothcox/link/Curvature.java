package smoothcox.link;

import org.apache.commons.math3.linear.Array2DRowRealMatrix;
import org.apache.commons.math3.linear.EigenDecomposition;
import smoothcox.numerics.Matrices;

/**
 * Finds the direction along which the Cox model's residuals bend most, as in Li's principal Hessian
 * directions: the b that maximises |b'M b| / b'I b, for Cox's information I and the scores M of the
 * covariates' products. It sees a U-shaped link, which leaves Cox's own estimate near zero.
 */
final class Curvature {
  private final double[][] whitening;

  Curvature(double[][] information) {
    whitening = Matrices.generalInverse(Matrices.root(information)).orElseThrow();
  }

  /** Takes M as a packed lower triangle. */
  double[] direction(double[] productScores) {
    int p = whitening.length;
    double[][] half = Matrices.times(Matrices.unpack(productScores, p), whitening);
    var whitened = new Array2DRowRealMatrix(Matrices.times(Matrices.transpose(whitening), half));
    var eigen = new EigenDecomposition(whitened.add(whitened.transpose()));
    boolean first = eigen.getRealEigenvalue(0) >= -eigen.getRealEigenvalue(p - 1);
    return Matrices.times(whitening, eigen.getEigenvector(first ? 0 : p - 1).toArray());
  }
}
