package smoothcox.terms;

import java.util.List;
import java.util.Optional;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;

/**
 * A smooth function of a covariate, constant in time: a natural cubic spline that is zero at its
 * first knot. The coefficients of its columns are its values at the other knots.
 *
 * @param degreesOfFreedom those that the user fixed, with 1 for a line; else the data choose
 * @param scale each column's standard unit, once the term is placed
 */
public record Pspline(
    int[] columns, double[] knots, Optional<Double> degreesOfFreedom, Optional<double[]> scale)
    implements Term {
  @Override
  public Term placed(Study study) {
    double[] units = Vectors.select(study.data().scaling().scale(), columns);
    return new Pspline(columns, knots, degreesOfFreedom, Optional.of(units));
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    return Strand.constants(columns);
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    double[][] moments = Matrices.select(evidence.spread(), columns, columns);
    return List.of(ShapePrior.of(knots, scale.orElseThrow(), moments, degreesOfFreedom));
  }

  /** That the function is a line. */
  @Override
  public List<Hypothesis> hypotheses() {
    return List.of(Hypothesis.noDeparture(0));
  }
}
