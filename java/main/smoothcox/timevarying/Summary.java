package smoothcox.timevarying;

import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * One number per coefficient: a constant effect, or a curve's information-weighted average.
 *
 * @param degreesOfFreedom the trace of the smoother's hat matrix
 */
public record Summary(
    double[] coefficients, double[][] covariance, double logLikelihood, double degreesOfFreedom) {

  public static Summary of(Fit fit, Work work) {
    Model model = fit.model();
    double[] none = new double[0];
    Inference inference =
        Inference.of(fit, false, none, none, ScoreNoise.detail(model.data(), false), work);
    Linearisation linear = inference.linear();
    int p = model.data().columns();
    double[] coefficients = new double[p];
    double[][] factors = new double[p][];
    for (int k = 0; k < p; k++) {
      double[] weights =
          linear.averageWeights(k, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
      coefficients[k] = Matrices.combine(weights, fit.curve().values())[k];
      factors[k] = linear.combination().add(weights, Vectors.unit(p, k)).factor(inference.noise());
    }
    double freedom = model.constant().length + trace(linear, inference.cells());
    return new Summary(
        coefficients, Matrices.gram(factors), inference.cells().logLikelihood(), freedom);
  }

  private static double trace(Linearisation linear, ScoreCells cells) {
    double trace = 0;
    for (int b = 0; b < cells.count(); b++) {
      trace += leverage(linear, cells, b);
    }
    return trace;
  }

  /** How much cell b's events move the curves at their own time. */
  static double leverage(Linearisation linear, ScoreCells cells, int b) {
    Curve.Place place = Curve.place(linear.nodes(), cells.time()[b]);
    return (1 - place.upperShare()) * linear.smoother().leverage(place.lower(), b)
        + place.upperShare() * linear.smoother().leverage(place.upper(), b);
  }
}
