package smoothcox.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.likelihoods.Partial;
import smoothcox.model.Cohort;
import smoothcox.numerics.Work;
import smoothcox.posterior.ColumnGroup;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Restriction;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;

/**
 * The rows of a model for {@code cox_smooth()}, with what its terms and its likelihood need of
 * them. See {@link Cohort}.
 *
 * @param likelihood absent for the partial likelihood
 */
record StudyRequest(
    CoxRequest rows,
    Optional<Columns> treated,
    Optional<Columns> dose,
    Optional<Columns> traits,
    Optional<Likelihood> likelihood,
    double[] followUp) {
  Likelihood chosen() {
    return likelihood.orElseGet(Partial::new);
  }

  /** Takes the rows from {@code rows().data()}, perhaps recoded. */
  Cohort cohort(SurvivalData data) {
    return new Cohort(data, sorted(treated, data), sorted(dose, data), sorted(traits, data));
  }

  /** Takes the same rows, the screened terms, and the groups of columns that were recoded. */
  Study study(SurvivalData data, List<Term> terms, List<ColumnGroup> groups) {
    return Study.of(
        cohort(data),
        followUp,
        rows.coefficients(data),
        ColumnGroup.ridge(rows.coxPenalty(), groups),
        terms.stream().mapToInt(Term::curves).sum());
  }

  /** The fits under hypotheses. The first expansion of the likelihood is made when it is needed. */
  Restriction restriction(Study study, Fit fit, Work work) {
    List<Expansion> first = new ArrayList<>();
    return new Restriction(
        study,
        fit,
        () -> {
          if (first.isEmpty()) {
            first.add(chosen().under(fit.layout().terms()).first(study, fit.layout(), work));
          }
          return first.get(0);
        });
  }

  private static double[][] sorted(Optional<Columns> given, SurvivalData data) {
    Columns columns = given.orElse(new Columns(new double[0], data.rows()));
    Decoder.requireLength("a column of the rows", columns.rows(), data.rows());
    return IntStream.range(0, columns.count())
        .mapToObj(k -> data.fromCallerOrder(columns.column(k)))
        .toArray(double[][]::new);
  }
}
