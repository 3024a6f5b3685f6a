package smoothcox.posterior;

import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * A log likelihood near one point: {@code constant + linear'theta - theta' information theta / 2}.
 *
 * @param ridge rows r such that the sum of (r'theta)^2 / 2 is a weak penalty, which holds an
 *     infinite effect; it is included in {@code information}
 * @param freedom the effective degrees of freedom of any parameters that were integrated out
 */
public record Quadratic(
    double constant, double[] linear, double[][] information, double[][] ridge, double freedom) {
  /** The log likelihood, less the penalty. */
  public double penalised(double[] theta) {
    return constant
        + Vectors.dot(theta, Vectors.plus(linear, -0.5, Matrices.times(information, theta)));
  }

  public double logLikelihood(double[] theta) {
    double[] held = Matrices.times(ridge, theta);
    return penalised(theta) + Vectors.dot(held, held) / 2;
  }
}
