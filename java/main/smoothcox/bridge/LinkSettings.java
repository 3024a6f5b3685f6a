package smoothcox.bridge;

import java.util.Optional;
import smoothcox.data.SurvivalData;
import smoothcox.link.KernelModel;
import smoothcox.link.Metric;
import smoothcox.link.Smoother;
import smoothcox.link.SplineSearch;
import smoothcox.smoothing.Kernel;

/**
 * What R's {@code link_settings()} sends. A spline link does not use the kernel's settings.
 *
 * <p>Directions travel in the user's units, scaled so that the index has standard deviation 1.
 * Nodes, slopes and {@code at} refer to that index less its mean.
 */
record LinkSettings(
    CoxRequest rows,
    Optional<Double> bandwidth,
    Optional<Double> span,
    Kernel kernel,
    int degree,
    double minEvents,
    boolean fixDirection,
    boolean spline) {
  KernelModel model() {
    SurvivalData data = rows.data();
    double size = span.orElseGet(bandwidth::orElseThrow);
    Smoother smoother = new Smoother(kernel, size, span.isPresent(), degree, minEvents, false);
    return new KernelModel(data, smoother, Metric.of(data), fixDirection);
  }

  SplineSearch splineSearch(KernelModel model) {
    return new SplineSearch(model, rows.coefficients(model.data()), rows.coxPenalty());
  }

  /** A direction from R, for the standard covariates. */
  static double[] standard(KernelModel model, double[] direction) {
    return model.data().scaling().standardCoefficients(direction);
  }

  /** The user's start for the standard covariates, or an empty array. */
  static double[] start(KernelModel model, Optional<double[]> direction) {
    return direction.map(given -> standard(model, given)).orElse(new double[0]);
  }
}
