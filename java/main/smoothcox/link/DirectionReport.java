package smoothcox.link;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.special.Gamma;
import smoothcox.data.Scaling;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The tests and errors that go with an estimated direction and link, in the user's units.
 *
 * <p>They always rest on the spline fit's {@link DirectionEvidence}. A kernel fit estimates the
 * same direction, but its own likelihood is rough, and resamples that start at the estimate stay in
 * its local maximum. Its error is taken as the spline's plus its distance from the spline's
 * estimate.
 *
 * @param coefficients a multiple of the spline's direction whose errors are nearly normal; entry j
 *     over its standard error tests whether covariate j belongs in the index
 * @param covariance theirs
 * @param unit the mean squared error of the estimate, as a direction of length 1
 * @param effects the estimate's average effects
 * @param effectErrors their root mean squared errors
 * @param degrees the typical angle between the estimated index and the true one
 * @param agreement the p-value with which the spline fit accepts the estimate as the true direction
 */
public record DirectionReport(
    double[] coefficients,
    double[][] covariance,
    double[][] unit,
    double[] effects,
    double[] effectErrors,
    double degrees,
    double agreement) {

  public static DirectionReport of(
      KernelModel model, SingleIndex estimate, DirectionEvidence given) {
    Metric metric = model.metric();
    Scaling scaling = model.data().scaling();
    DirectionEvidence evidence = given.facing(estimate.direction(), metric);
    double[] g = scaling.userCoefficients(evidence.coefficients());
    double[][] covariance = scaling.userCovariance(evidence.covariance());
    double[] effects = estimate.averageEffects(model.data());
    double[][] effectError =
        DirectionEvidence.about(effects, evidence.effects(), evidence.effectCovariance());
    double[] errors = new double[g.length];
    Arrays.setAll(errors, j -> Math.sqrt(effectError[j][j]));
    double degrees = 0;
    double agreement = 1;
    if (model.free() > 0) {
      double[][] tangents = metric.tangents(estimate.direction());
      double[][] spread = evidence.turnCovariance(tangents, metric);
      double[] centre = metric.unit(evidence.coefficients(), estimate.direction());
      double[] turn = Matrices.times(tangents, Matrices.times(metric.covariance(), centre));
      double variance = IntStream.range(0, turn.length).mapToDouble(i -> spread[i][i]).sum();
      degrees = Math.toDegrees(Math.atan(Math.sqrt(variance + Vectors.dot(turn, turn))));
      agreement =
          Matrices.inverse(spread, 0)
              .map(inverse -> Vectors.dot(turn, Matrices.times(inverse, turn)))
              .map(chiSquare -> Gamma.regularizedGammaQ(turn.length / 2.0, chiSquare / 2))
              .orElse(1.0);
    }
    return new DirectionReport(
        g,
        covariance,
        unitError(scaling.userCoefficients(estimate.direction()), g, covariance),
        scaling.userCoefficients(effects),
        scaling.userCoefficients(errors),
        degrees,
        agreement);
  }

  /** The delta method: the derivative of u = g / |g| is (I - u u') / |g|. */
  private static double[][] unitError(double[] estimate, double[] g, double[][] covariance) {
    double length = Math.sqrt(Vectors.dot(g, g));
    double[] u = Vectors.scaled(1 / length, g);
    double[][] derivative = new double[g.length][];
    Arrays.setAll(
        derivative,
        j -> Vectors.scaled(1 / length, Vectors.plus(Vectors.unit(g.length, j), -u[j], u)));
    return DirectionEvidence.about(
        Vectors.scaled(1 / Math.sqrt(Vectors.dot(estimate, estimate)), estimate),
        u,
        DirectionEvidence.mapped(derivative, covariance));
  }
}
