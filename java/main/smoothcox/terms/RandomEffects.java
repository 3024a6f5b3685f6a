package smoothcox.terms;

import java.util.List;
import java.util.Optional;
import smoothcox.numerics.Work;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Mode;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Term;
import smoothcox.random.Conclusion;
import smoothcox.random.Grouping;
import smoothcox.random.IntegratedLikelihood;
import smoothcox.random.Variation;

/**
 * All the random effects of a model. They have no entries of theta: the likelihood integrates them
 * out. The components are those of {@link IntegratedLikelihood}.
 */
public record RandomEffects(
    List<Grouping> groupings,
    Optional<int[]> flatColumns,
    boolean recurrent,
    List<Variation> variations)
    implements Term {
  @Override
  public List<Strand> strands(int firstOwn) {
    return List.of();
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    return List.of();
  }

  @Override
  public int fewestStretches() {
    return IntegratedLikelihood.STRETCHES;
  }

  @Override
  public Likelihood applied(Likelihood likelihood) {
    return new IntegratedLikelihood(
        likelihood, groupings, flatColumns.orElse(new int[0]), recurrent, variations);
  }

  @Override
  public Term concluded(Mode mode, int number, Work work) {
    return new RandomEffects(
        groupings, flatColumns, recurrent, Conclusion.of(mode.posterior(), work));
  }
}
