package smoothcox.posterior;

import java.util.List;
import smoothcox.model.Cohort;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;

/**
 * How the data bear on the log hazard that the terms build. It is a public record in the package
 * {@code likelihoods}, whose components are what R sends.
 */
public interface Likelihood {
  /** The expansion from which a search for the mode starts. */
  Expansion first(Study study, Layout layout, Work work);

  /** A fit as the answers see it. {@code tau} is the end of the analysis. */
  FittedModel fitted(Cohort cohort, Fit fit, double tau);

  /** Whether the baseline hazard is profiled out. Otherwise it is part of theta. */
  default boolean profilesBaseline() {
    return true;
  }

  /** This likelihood with each term's own parameters integrated out. */
  default Likelihood under(List<Term> terms) {
    Likelihood applied = this;
    for (Term term : terms) {
      applied = term.applied(applied);
    }
    return applied;
  }
}
