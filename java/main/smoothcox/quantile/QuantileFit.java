package smoothcox.quantile;

import java.util.Arrays;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/**
 * A Cox fit with the quantiles that are asked of it.
 *
 * @param coefficients in standard units
 * @param penalty the ridge that holds each infinite coefficient; 0 for the others
 * @param estimates one per target; infinite where the curve never falls that far
 */
public record QuantileFit(
    SurvivalData data,
    double[] coefficients,
    double[] penalty,
    Estimator estimator,
    SurvivalCurves curves,
    Target[] targets,
    double[] estimates) {

  public static QuantileFit of(
      SurvivalData data,
      double[] coefficients,
      double[] penalty,
      Estimator estimator,
      Target[] targets) {
    SurvivalCurves curves =
        new SurvivalCurves(data, coefficients, estimator, SurvivalCurves.origins(data.timeline()));
    double[] estimates = Arrays.stream(targets).mapToDouble(curves::quantile).toArray();
    return new QuantileFit(data, coefficients, penalty, estimator, curves, targets, estimates);
  }

  /** The baseline, and the information within cells that have the given ends. */
  ScoreCells cells(double[] ends, Work work) {
    return ScoreCells.of(
        data, Curve.constant(coefficients), ends, ScoreCells.Detail.BASELINE, work);
  }
}
