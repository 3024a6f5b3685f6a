package smoothcox.likelihoods;

import java.util.Arrays;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;

/**
 * The share of the information that is left when no one knows which deaths are in excess.
 *
 * <p>If that were known, the information would be E, the integral of the excess hazard times z z'.
 * Fisher's information has the further factor p, the excess hazard's share of the whole. It cannot
 * be integrated, because the population's rate is known only at the ends of the rows. The observed
 * information could be, but it is often negative where the excess is small.
 *
 * <p>Over the deaths, A = the sum of p z z' estimates E, and B = the sum of p^2 z z' estimates
 * Fisher's. In coordinates in which E is the identity, the information is taken to be A^(-1/2) B
 * A^(-1/2). That is consistent, never negative, free of the columns' coding, and exactly E for
 * rates of zero. It is M E M' for a matrix M, which then serves for each cell and each row.
 */
final class Retention {
  /**
   * This share of E is added to A, and times the mean p to B. A direction in which no deaths differ
   * then retains the mean share.
   */
  private static final double PULL = 0.01;

  /** An eigenvalue below this share of the largest is rounding error. */
  private static final double ROUNDING = 1e-12;

  private Retention() {}

  /** M, given E and the lower triangles of A and B. */
  static double[][] of(double[][] exposure, double[] complete, double[] retained) {
    int size = exposure.length;
    if (Arrays.equals(complete, retained) || !(complete[0] > 0 && exposure[0][0] > 0)) {
      return Matrices.identity(size);
    }
    Spectrum spectrum = Spectrum.of(exposure);
    double[][] whitening = power(spectrum, -0.5);
    double[][] a = Forms.sandwich(whitening, Matrices.unpack(complete, size));
    double[][] b = Forms.sandwich(whitening, Matrices.unpack(retained, size));
    double pull = PULL * complete[0] / exposure[0][0];
    a = Matrices.plusDiagonal(a, Vectors.filled(size, pull));
    b = Matrices.plusDiagonal(b, Vectors.filled(size, pull * retained[0] / complete[0]));
    double[][] root = power(Forms.sandwich(power(a, -0.5), b), 0.5);
    // In the directions that whitening drops, M is left as the identity.
    Forms.add(root, -1, Matrices.identity(size));
    double[][] change = Matrices.times(power(spectrum, 0.5), Matrices.times(root, whitening));
    return Matrices.plusDiagonal(change, Vectors.filled(size, 1));
  }

  /** A power of a positive semidefinite matrix, in which zero eigenvalues stay zero. */
  static double[][] power(double[][] symmetric, double exponent) {
    return power(Spectrum.of(symmetric), exponent);
  }

  private static double[][] power(Spectrum spectrum, double exponent) {
    double[] values = spectrum.values();
    double[][] power = new double[values.length][values.length];
    for (int i = 0; i < values.length && values[i] > ROUNDING * values[0]; i++) {
      Forms.addOuter(power, Math.pow(values[i], exponent), spectrum.vectors()[i]);
    }
    return power;
  }
}
