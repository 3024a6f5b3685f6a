package smoothcox.posterior;

import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import smoothcox.data.SurvivalData;
import smoothcox.model.Subject;
import smoothcox.numerics.NormalMixture;
import smoothcox.numerics.Work;

/**
 * One term of a model's formula. A model is a list of terms and a {@link Likelihood}, and nothing
 * but a term's own class knows what kind it is.
 *
 * <p>The log hazard is the sum over the columns k of z_k(subject, t) b_k(t). The first columns are
 * the data's, and do not depend on t. A term may add columns of its own, which may. It owns some
 * consecutive entries of theta. Its {@link Strand}s say how they give the coefficients b(t), and
 * its {@link Block}s give their prior.
 *
 * <p>A term is a public record in the package {@code terms}, whose components are what R sends and
 * what a saved fit keeps. Each hook returns the term with more of them filled in.
 */
public interface Term {
  /** The term as these data allow it to be. It is asked before any columns are recoded. */
  default Term screened(SurvivalData data) {
    return this;
  }

  /** How many curves on the {@link Study#splines} it needs. Many curves get fewer knots each. */
  default int curves() {
    return 0;
  }

  /** The term with its knots, and whatever else it takes from the data. */
  default Term placed(Study study) {
    return this;
  }

  /** The number of columns that it adds to the data's. */
  default int ownColumns() {
    return 0;
  }

  /** Writes a subject's values of those columns at a time into zeros that begin at {@code from}. */
  default void fillColumns(Subject subject, double time, double[] columns, int from) {}

  /**
   * Its own columns as functions of the time since some treatments, if they are such. The partial
   * likelihood needs this form, by which it sums over subjects who were treated alike.
   */
  default List<Exposure> exposures(int firstOwn) {
    return List.of();
  }

  /** Its strands, in the order of its entries. Its own columns begin at {@code firstOwn}. */
  List<Strand> strands(int firstOwn);

  /** Its blocks, in the order of its entries. Its own columns begin at {@code firstOwn}. */
  List<Block> blocks(Evidence evidence, int firstOwn);

  /**
   * The hypothesis that its coefficients are constant in time, with its blocks counted from 0;
   * nothing if they always are. Its average effects are those under this hypothesis.
   */
  default Optional<Hypothesis> constancy() {
    return Optional.empty();
  }

  /** The hypotheses that a summary tests, with its blocks counted from 0. */
  default List<Hypothesis> hypotheses() {
    return constancy().stream().toList();
  }

  /**
   * By time, the posterior of this term's part in contrast'b(t), if that is far from normal. It is
   * term {@code number} of the fit.
   */
  default Optional<Function<Double, NormalMixture>> shape(Fit fit, int number, double[] contrast) {
    return Optional.empty();
  }

  /** How many stretches of time it needs {@link Expansion#rows} to tell apart, at the least. */
  default int fewestStretches() {
    return 0;
  }

  /**
   * Whether the plain Cox model, at which the search starts, can be far from what this term fits.
   * The design effects of robust data are then found again at the mode.
   */
  default boolean startsFar() {
    return false;
  }

  /** The likelihood with any parameters of this term that are not in theta integrated out. */
  default Likelihood applied(Likelihood likelihood) {
    return likelihood;
  }

  /** The term with what it wants to keep of the search's end. It is term {@code number}. */
  default Term concluded(Mode mode, int number, Work work) {
    return this;
  }
}
