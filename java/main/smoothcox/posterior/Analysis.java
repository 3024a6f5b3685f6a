package smoothcox.posterior;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.Work;

/**
 * A fit with what its summary shows, in standard units.
 *
 * @param averages for each column, the coefficient that it gets if its term is held constant in
 *     time while the others may change
 * @param covariance of those averages
 * @param degreesOfFreedom of each block; see {@link Mode#degreesOfFreedom}
 * @param firstBlock as in {@link Mode}
 * @param tests by term, the p-value of each of its {@link Term#hypotheses}
 * @param integratedFreedom as {@link Quadratic#freedom}
 */
public record Analysis(
    Fit fit,
    double[] averages,
    double[][] covariance,
    double[] degreesOfFreedom,
    int[] firstBlock,
    List<double[]> tests,
    double logLikelihood,
    double integratedFreedom,
    boolean converged) {
  /**
   * Fits a model whose terms have been screened.
   *
   * @param summarised false if only the curves are wanted, and neither averages nor tests
   */
  public static Analysis of(
      Study study, Likelihood likelihood, List<Term> terms, boolean summarised, Work work) {
    int columns = study.data().columns();
    Layout placed = new Layout(terms.stream().map(term -> term.placed(study)).toList(), columns);
    Mode mode = ModeSearch.run(study, likelihood, placed, work);
    Posterior posterior = mode.posterior();
    List<Term> concluded =
        IntStream.range(0, terms.size())
            .mapToObj(j -> placed.terms().get(j).concluded(mode, j, work))
            .toList();
    Fit fit =
        new Fit(
            new Layout(concluded, columns),
            posterior.theta(),
            posterior.inverse(),
            study.data().robust() ? posterior.sandwich(work) : new double[0][],
            posterior.between(mode.priors()),
            posterior.parts());
    Restriction restriction = new Restriction(study, fit, mode::first);
    Significance significance = new Significance(study);
    Averages averages = new Averages(fit, study.events().first());
    List<double[]> tests = new ArrayList<>();
    boolean converged = mode.converged();
    for (int j = 0; j < terms.size(); j++) {
      int first = mode.firstBlock()[j];
      Term term = concluded.get(j);
      Optional<Hypothesis> constancy =
          term.constancy().filter(own -> summarised).map(own -> own.from(first));
      Optional<Restriction.Null> constant = constancy.map(own -> restriction.under(own, work));
      if (constant.isPresent()) {
        averages.set(term.strands(placed.firstOwn(j)), constant.get());
        converged &= constant.get().converged();
      }
      List<Hypothesis> nulls =
          term.hypotheses().stream().filter(own -> summarised).map(own -> own.from(first)).toList();
      double[] p = new double[nulls.size()];
      for (int h = 0; h < p.length; h++) {
        Hypothesis tested = nulls.get(h);
        Restriction.Null under =
            constancy.filter(tested::sameAs).isPresent()
                ? constant.get()
                : restriction.under(tested, work);
        p[h] = significance.test(tested, under).p();
      }
      tests.add(p);
    }
    Quadratic quadratic = posterior.expansion().quadratic();
    return new Analysis(
        fit,
        averages.values(),
        averages.covariance(),
        IntStream.range(0, mode.blocks().size()).mapToDouble(mode::degreesOfFreedom).toArray(),
        mode.firstBlock(),
        tests,
        quadratic.logLikelihood(posterior.theta()),
        quadratic.freedom(),
        converged);
  }
}
