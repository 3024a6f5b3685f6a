package smoothcox.quantile;

import smoothcox.numerics.Vectors;

/**
 * One quantile to estimate: the time by which the share {@code p} of such patients have the event.
 *
 * @param covariates in standard units
 */
public record Target(double[] covariates, double offset, int stratum, double p) {

  /** The patient's cumulative hazard at the quantile, -log(1 - p). */
  double cumulativeHazard() {
    return -Math.log1p(-p);
  }

  double logRisk(double[] coefficients) {
    return offset + Vectors.dot(covariates, coefficients);
  }
}
