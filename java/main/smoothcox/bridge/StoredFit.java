package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.data.Scaling;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Term;

/**
 * The {@code posterior} of a fit from {@code cox_smooth()}, as R keeps it. It is in standard units:
 * each column is divided by its {@code scale}, and then the {@code coding} mixes them.
 *
 * @param sandwich absent unless the data are robust
 */
record StoredFit(
    List<Term> terms,
    double[] scale,
    Optional<double[][]> coding,
    double[] theta,
    double[][] inverse,
    Optional<double[][]> sandwich,
    double[][] between,
    List<Fit.Part> parts) {
  static StoredFit of(Fit fit, Scaling scaling) {
    return new StoredFit(
        fit.layout().terms(),
        scaling.scale(),
        Optional.of(scaling.coding()).filter(matrix -> matrix.length > 0),
        fit.theta(),
        fit.inverse(),
        Optional.of(fit.sandwich()).filter(matrix -> matrix.length > 0),
        fit.between(),
        fit.parts());
  }

  Fit fit() {
    Layout layout = new Layout(terms, scale.length);
    Decoder.requireLength("theta", theta.length, layout.size());
    Decoder.requireLength("inverse", inverse.length, layout.size());
    return new Fit(layout, theta, inverse, sandwich.orElse(new double[0][]), between, parts);
  }

  double[][] mixing() {
    return coding.orElse(new double[0][]);
  }

  /** The map between the user's units and the fit's, for contrasts and coefficients. */
  Scaling scaling() {
    return new Scaling(new double[scale.length], scale).recoded(mixing());
  }

  /** Contrasts of the data's columns in the fit's units, with zeros for the terms' own columns. */
  double[][] standard(double[][] contrasts) {
    Scaling scaling = scaling();
    int columns = new Layout(terms, scale.length).columns();
    double[][] standard = new double[contrasts.length][];
    for (int i = 0; i < standard.length; i++) {
      Decoder.requireLength("contrasts", contrasts[i].length, scale.length);
      standard[i] = Arrays.copyOf(scaling.standardCovariates(contrasts[i]), columns);
    }
    return standard;
  }
}
