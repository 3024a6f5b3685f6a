package smoothcox.posterior;

import java.util.List;
import smoothcox.numerics.Forms;

/**
 * The end of a {@link ModeSearch}.
 *
 * @param first the expansion from which it started
 * @param firstBlock the number of each term's first block, and last the number of all blocks
 */
public record Mode(
    Study study,
    Layout layout,
    Expansion first,
    List<Block> blocks,
    int[] firstBlock,
    List<Smoothness> priors,
    Posterior posterior,
    boolean converged) {
  /**
   * The effective degrees of freedom of a block. They are the trace of the derivative of its
   * estimate with respect to its unsmoothed estimate, which allows for the data's choice of
   * smoothness.
   */
  public double degreesOfFreedom(int block) {
    Smoothness prior = priors.get(block);
    if (blocks.get(block).kernels().isEmpty()) {
      return blocks.get(block).size();
    }
    return blocks.get(block).size()
        - Forms.trace(posterior.inverseOf(block), prior.precision())
        + Forms.trace(prior.between(), posterior.informationOf(block)) / prior.designEffect();
  }
}
