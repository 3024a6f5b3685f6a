package smoothcox.timevarying;

import java.util.Arrays;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * What a fit reports in place of the Cox model's coefficients and log likelihood.
 *
 * @param coefficients one number per column: a constant effect, or a curve's average over time,
 *     weighted by the information about it
 * @param logLikelihood the partial log likelihood along the fitted curves
 * @param degreesOfFreedom the number of constant effects plus the trace of the smoother's hat
 *     matrix, which is the sum of the cells' leverages
 */
public record Summary(
    double[] coefficients, double[][] covariance, double logLikelihood, double degreesOfFreedom) {

  public static Summary of(LocalFit fit, Work work) {
    LocalModel model = fit.model();
    SurvivalData data = model.data();
    ScoreCells cells =
        ScoreCells.of(data, fit.curve(), model.cellEnds(), ScoreNoise.detail(data, false), work);
    Linearisation linear = new Linearisation(model, cells, fit.curve().nodes(), fit.penalty());
    int p = data.columns();
    double[] coefficients = new double[p];
    double[][] scoreWeights = new double[p][];
    for (int k = 0; k < p; k++) {
      double[] weights = linear.averageWeights(new int[] {k}, -Double.MAX_VALUE, Double.MAX_VALUE);
      coefficients[k] = Matrices.combine(weights, fit.curve().values())[k];
      scoreWeights[k] = linear.combination().add(weights, Vectors.unit(p, k)).scoreWeights();
    }
    // There are only p estimates, so every cluster can keep an entry of its own in their
    // influences.
    double[][] influences =
        data.robust()
            ? new Martingales(data, cells).clusterSums(scoreWeights, work)
            : Arrays.stream(scoreWeights)
                .map(ScoreNoise.of(data, cells, work)::influence)
                .toArray(double[][]::new);
    Arrays.setAll(influences, k -> linear.withPriors(influences[k], scoreWeights[k]));
    double freedom = model.constant().length + trace(linear, cells);
    return new Summary(coefficients, Matrices.gram(influences), cells.logLikelihood(), freedom);
  }

  private static double trace(Linearisation linear, ScoreCells cells) {
    double trace = 0;
    for (int b = 0; b < cells.count(); b++) {
      trace += leverage(linear, cells, b);
    }
    return trace;
  }

  /** The leverage of cell b on the curves at its own time, interpolated between two nodes. */
  static double leverage(Linearisation linear, ScoreCells cells, int b) {
    Curve.Place place = Curve.place(linear.nodes(), cells.time()[b]);
    return (1 - place.upperShare()) * linear.smoother().leverage(place.lower(), b)
        + place.upperShare() * linear.smoother().leverage(place.upper(), b);
  }
}
