package smoothcox.terms;

import java.util.List;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Term;

/** A column whose coefficient is constant in time and has no prior, as in the Cox model. */
public record Constant(int column) implements Term {
  @Override
  public List<Strand> strands(int firstOwn) {
    return Strand.constants(column);
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    return List.of(Block.unpenalised(1));
  }
}
