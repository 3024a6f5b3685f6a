package smoothcox.link;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import smoothcox.cox.CoxFit;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Vectors;

/**
 * The fit of a link that is a polynomial in the index, by maximum partial likelihood over both the
 * direction and the polynomial. It is the null hypothesis of the tests; degree 1 is Cox's model.
 *
 * @param design the Cox model that agrees with this one to first order. Its offset is the fit, and
 *     it has a column for each parameter.
 */
record PolynomialLink(SingleIndex fit, double logLikelihood, SurvivalData design) {

  /** The polynomial holds over this multiple of the index's reach, so the direction may turn. */
  private static final double MARGIN = 1.5;

  /** Takes the Cox fit of the model's data, with every column estimable. */
  static PolynomialLink of(KernelModel model, CoxFit cox, int degree) {
    SurvivalData data = model.data();
    double[] coefficients = cox.solution().estimate();
    if (degree == 1) {
      SingleIndex line = SingleIndex.linear(coefficients);
      return new PolynomialLink(
          line,
          cox.logLikelihood(),
          data.withDesign(data.x(), data.columns(), line.predictor(data)));
    }
    double[] ridge = cox.solution().penalty();
    double[] first = KernelFitter.firstDirection(model, coefficients, new double[0]);
    List<double[]> starts = new ArrayList<>(List.of(first));
    if (model.free() > 0) {
      double[][] bent = KernelFitter.mostCurved(data, coefficients);
      starts.addAll(List.of(bent[0], bent[bent.length - 1]));
    }
    PenalisedFit best =
        starts.stream()
            .map(
                start -> climb(model, ridge, model.metric().unit(start, first), new double[degree]))
            .filter(found -> Double.isFinite(found.value()))
            .max(Comparator.comparingDouble(PenalisedFit::value))
            .map(found -> climb(model, ridge, found.at().direction(), found.at().theta()))
            .filter(PenalisedFit::converged)
            .orElseThrow(
                () ->
                    new InputException(
                        "The fit of a polynomial link of degree " + degree + " did not settle.",
                        "Test a lower `degree`, or use fewer terms."));
    IndexLikelihood.Expansion at = best.at();
    return new PolynomialLink(
        new SingleIndex(at.direction(), best.likelihood().basis().link(at.theta())),
        at.expected().value(),
        best.likelihood().design(at.direction(), at.theta(), at.tangents()));
  }

  private static PenalisedFit climb(
      KernelModel model, double[] ridge, double[] direction, double[] theta) {
    double reach = MARGIN * Vectors.maxAbs(SingleIndex.index(model.data(), direction));
    SplineBasis basis = SplineBasis.polynomial(-reach, reach, theta.length);
    var likelihood = new IndexLikelihood(model.data(), model.metric(), basis, model.free() > 0);
    return PenalisedFit.climb(
        likelihood,
        LinkPrior.flat(theta.length),
        ridge,
        likelihood.at(direction, theta),
        PenalisedFit.SETTLED);
  }
}
