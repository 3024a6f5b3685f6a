package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.ConstantBasis;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;

/**
 * The interaction of a smooth function of x with a factor or a number g, constant in time.
 *
 * <p>The design codes g by some columns z, and has the product of each with each spline of x. This
 * term adds d(x) w'(z - m) to the log hazard, for several curves d and weights w, where m is the
 * mean of z over the events. The main term is then the mean curve, however g is coded.
 *
 * <p>Each column of z has a straight d with no prior. The rest is a departure with the prior of any
 * {@link Pspline}. A number, or a factor with two levels, has one. In a larger factor every level
 * has its own, the reference too, and w'z is that level's indicator.
 *
 * @param margin the columns of the main term
 * @param columns their products with the first column of z, then with the second, and so on
 * @param centre m
 * @param departures a row w for each
 * @param degreesOfFreedom those that the user fixed for the main term, which hold here too
 * @param scale the standard units of {@code margin} and then of {@code columns}, once placed
 */
public record PsplineBy(
    int[] margin,
    int[] columns,
    double[] knots,
    double[] centre,
    double[][] departures,
    Optional<Double> degreesOfFreedom,
    Optional<double[]> scale)
    implements Term {
  /** The prior probability that a departure is absent. Interactions are rarer than bends. */
  private static final double STRAIGHT = 0.3;

  /** The scale of its amplitude's prior, for the difference between two levels. */
  private static final double SCALE = 0.3;

  private int[] allColumns() {
    return IntStream.concat(Arrays.stream(margin), Arrays.stream(columns)).toArray();
  }

  @Override
  public boolean startsFar() {
    return true;
  }

  @Override
  public Term placed(Study study) {
    double[] units = Vectors.select(study.data().scaling().scale(), allColumns());
    return new PsplineBy(
        margin, columns, knots, centre, departures, degreesOfFreedom, Optional.of(units));
  }

  private double[] marginScale() {
    return Arrays.copyOf(scale.orElseThrow(), margin.length);
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    List<Strand> strands = new ArrayList<>();
    double[] line = ShapePrior.line(knots, marginScale());
    for (int c = 0; c < centre.length; c++) {
      // A number's own units must not set the size of this entry of theta.
      double size = departures.length == 1 ? departures[0][0] : 1;
      strands.add(product(line, Vectors.scaled(size, Vectors.unit(centre.length, c))));
    }
    for (double[] weights : departures) {
      for (int j = 0; j < margin.length; j++) {
        strands.add(product(Vectors.unit(margin.length, j), weights));
      }
    }
    return strands;
  }

  /** The strand of d(x) w'(z - m), where d has these standard coefficients on the margin. */
  private Strand product(double[] curve, double[] weights) {
    double[] units = scale.orElseThrow();
    double[] all = new double[units.length];
    for (int j = 0; j < margin.length; j++) {
      all[j] = -curve[j] * Vectors.dot(weights, centre);
      for (int c = 0; c < weights.length; c++) {
        int k = (c + 1) * margin.length + j;
        all[k] = curve[j] * weights[c] * units[k] / units[j];
      }
    }
    int[] used =
        IntStream.range(0, all.length).filter(k -> curve[k % margin.length] != 0).toArray();
    return new Strand(
        Vectors.select(allColumns(), used), Vectors.select(all, used), ConstantBasis.ONE);
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    double[][] moments = Matrices.select(evidence.spread(), margin, margin);
    Block curve = ShapePrior.of(knots, marginScale(), moments, degreesOfFreedom);
    double[] line = curve.flat()[0];
    // The departures of L levels have L - 1 curves' worth of freedom between them.
    double share = (double) centre.length / departures.length;
    Block departure =
        new Block(
            new double[0][],
            curve.kernels(),
            ShapePrior.amplitudes(STRAIGHT, departures.length == 1 ? SCALE : SCALE / Math.sqrt(2)),
            curve.degreesOfFreedom().map(whole -> (whole - 1) * share),
            ShapePrior.without(line, curve.alternative(), moments, marginScale()),
            false);
    List<Block> blocks = new ArrayList<>(List.of(Block.unpenalised(centre.length)));
    blocks.addAll(Collections.nCopies(departures.length, departure));
    return blocks;
  }

  /** That there is no interaction, and that it is straight in x. */
  @Override
  public List<Hypothesis> hypotheses() {
    int[] curved = IntStream.rangeClosed(1, departures.length).toArray();
    return List.of(new Hypothesis(new int[] {0}, curved), Hypothesis.noDeparture(curved));
  }
}
