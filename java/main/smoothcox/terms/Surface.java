package smoothcox.terms;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;

/**
 * A smooth function of a covariate x that may change over time. The log hazard ratio is
 *
 * <pre>f(x) + b(t) x + the sum over k of c_k(t) s_k(x).</pre>
 *
 * <p>The curve f is a {@link Pspline}. The change of slope b(t) and the changes of shape c_k(t)
 * average 0 over the events, and the few shapes s_k are uncorrelated with x. So the three parts do
 * not overlap. Each is a block with its own smoothness; {@link SurfacePrior} has the last two.
 *
 * @param degreesOfFreedom those of f, if the user fixed them
 * @param cuts times at which the slope and the shapes also jump, with no prior
 * @param scale each column's standard unit, once the term is placed
 * @param directions the standard coefficients of the line and then of each shape, likewise
 * @param slopeKnots those of the splines in time for b, likewise
 * @param shapeKnots those for each c_k, likewise
 */
public record Surface(
    int[] columns,
    double[] knots,
    Optional<Double> degreesOfFreedom,
    Optional<double[]> cuts,
    Optional<double[]> scale,
    Optional<double[][]> directions,
    Optional<double[]> slopeKnots,
    Optional<double[]> shapeKnots)
    implements Term {
  private static final int CURVE = 0;
  private static final int SLOPE = 1;
  private static final int SHAPE = 2;

  /** The slope is one curve, and all the shapes together cost about as much as another. */
  @Override
  public int curves() {
    return 2;
  }

  @Override
  public boolean startsFar() {
    return true;
  }

  @Override
  public Term placed(Study study) {
    double[] units = Vectors.select(study.data().scaling().scale(), columns);
    int splines = Math.min(SurfacePrior.shapeSplines(study.events()), study.splineCount());
    return new Surface(
        columns,
        knots,
        degreesOfFreedom,
        cuts,
        Optional.of(units),
        Optional.of(SurfacePrior.directions(study, columns, knots, units)),
        Optional.of(study.splines().knots()),
        Optional.of(study.splines(splines).knots()));
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    double[][] along = directions.orElseThrow();
    List<Strand> strands = new ArrayList<>(Strand.constants(columns));
    for (int k = 0; k < along.length; k++) {
      strands.add(new Strand(columns, along[k], k == 0 ? slopeBasis() : shapeBasis()));
    }
    if (cuts.isPresent()) {
      for (double[] direction : along) {
        strands.add(new Strand(columns, direction, new StepsInTime(cuts.get())));
      }
    }
    return strands;
  }

  private SplinesInTime slopeBasis() {
    return SplinesInTime.on(slopeKnots.orElseThrow());
  }

  private SplinesInTime shapeBasis() {
    return SplinesInTime.on(shapeKnots.orElseThrow());
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    int count = directions.orElseThrow().length;
    List<Block> blocks =
        new ArrayList<>(
            new Pspline(columns, knots, degreesOfFreedom, scale).blocks(evidence, firstOwn));
    blocks.add(SurfacePrior.ofSlope(slopeBasis(), evidence));
    blocks.add(SurfacePrior.ofShapes(count - 1, shapeBasis(), evidence));
    cuts.ifPresent(times -> blocks.add(Block.barelyPenalised(count * times.length)));
    return blocks;
  }

  @Override
  public Optional<Hypothesis> constancy() {
    return Optional.of(Hypothesis.noDeparture(SLOPE, SHAPE));
  }

  /** That nothing changes; that the average curve is a line; and that only the slope changes. */
  @Override
  public List<Hypothesis> hypotheses() {
    return List.of(
        constancy().orElseThrow(), Hypothesis.noDeparture(CURVE), Hypothesis.noDeparture(SHAPE));
  }
}
