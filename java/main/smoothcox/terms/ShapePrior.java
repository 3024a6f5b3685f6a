package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;

/**
 * The prior of a smooth function f of a covariate, whose coefficients are f(knot) - f(first knot).
 *
 * <p>Its simple effect is a line. Its departure is one of the shapes that covariates commonly have:
 * a parabola, a bend or a step at some knot, or a general smooth curve on the scale of the
 * covariate, of its logarithm or of its ranks. Each has a little short-range detail added, so that
 * the limits allow for a shape that is only nearly right. If the user fixed the degrees of freedom,
 * the one kernel is that of the cubic smoothing spline.
 *
 * <p>Tests look for a smooth curve in the ranks. A shape such as a parabola is largest at the few
 * extreme values of the covariate, so its score is skewed and a test of it rejects too often.
 */
final class ShapePrior {
  /** The prior probability that f is a line. */
  private static final double STRAIGHT = 0.2;

  /** The scale of the amplitude's prior if it is not. */
  private static final double SCALE = 0.3;

  /** The share of a departure's mean square that is short-range detail. */
  private static final double DETAIL = 0.01;

  /** An exact line would need an infinite penalty, so this many degrees of freedom stand for 1. */
  private static final double LEAST_FREEDOM = 1.0001;

  private final double[] scale;
  private final double[][] spread;
  private final double[] position;
  private final double[] rank;
  private final List<Block.Kernel> kernels = new ArrayList<>();

  private ShapePrior(double[] position, double[] scale, double[][] spread) {
    this.position = position;
    this.scale = scale;
    this.spread = spread;
    rank =
        IntStream.range(0, position.length).mapToDouble(i -> (double) i / scale.length).toArray();
  }

  /**
   * The prior of a function on some knots.
   *
   * @param scale each column's standard unit
   * @param moments the covariance of its columns among those at risk
   */
  static Block of(
      double[] knots, double[] scale, double[][] moments, Optional<Double> degreesOfFreedom) {
    double[] line = line(knots, scale);
    ShapePrior prior = new ShapePrior(positions(knots), scale, Forms.profiled(moments, line));
    if (degreesOfFreedom.isPresent()) {
      prior.kernels.add(new Block.Kernel(Cholesky.upper(prior.scaled(prior.smoothingSpline())), 1));
    } else {
      prior.addShapes();
    }
    return new Block(
        new double[][] {line},
        prior.kernels,
        amplitudes(STRAIGHT, SCALE),
        degreesOfFreedom.map(given -> Math.max(given, LEAST_FREEDOM)),
        prior.scaled(Priors.matern(prior.rank, 1)),
        false);
  }

  /** The standard coefficients of the line that rises by 1 from the first knot to the last. */
  static double[] line(double[] knots, double[] scale) {
    double[] position = positions(knots);
    double[] line = new double[scale.length];
    Arrays.setAll(line, i -> position[i + 1] * scale[i]);
    return line;
  }

  private static double[] positions(double[] knots) {
    double range = knots[knots.length - 1] - knots[0];
    return Arrays.stream(knots).map(x -> (x - knots[0]) / range).toArray();
  }

  /** A prior under which there is no departure with the probability {@code none}, or a half-t. */
  static double[] amplitudes(double none, double scale) {
    double[] amplitudes = Vectors.scaled(1 - none, Priors.halfT(scale));
    amplitudes[0] += none;
    return amplitudes;
  }

  /**
   * A kernel whose departures have lost their regression on one direction, in the inner product
   * {@code moments}, and again have a mean square of 1. {@code unit} is as in {@link
   * Priors#scaled}.
   */
  static double[][] without(
      double[] direction, double[][] kernel, double[][] moments, double[] unit) {
    double[][] free =
        Forms.freeOf(Matrices.identity(unit.length), new double[][] {direction}, moments);
    return Priors.scaled(Forms.sandwich(Matrices.transpose(free), kernel), moments, unit);
  }

  /**
   * The shapes, with their prior weights, which add up to 19. They follow how often each is met in
   * prognostic factors: about a third for one bend, since thresholds are common; a fifth for a
   * parabola; a sixth for a step; a fifth for a gentle curve, in the covariate or its logarithm;
   * and a tenth for anything rougher, which must be well supported before it is believed.
   */
  private void addShapes() {
    double[] log =
        Arrays.stream(position)
            .map(u -> Math.log1p(u / position[1]) / Math.log1p(1 / position[1]))
            .toArray();
    add(4, multiplesOf(position, u -> u * u));
    add(2, smoothingSpline());
    add(2, Priors.matern(log, 3));
    add(1, Priors.matern(rank, 1));
    add(0.5, Priors.matern(rank, 0.3));
    add(0.5, Priors.matern(position, 0.3));
    int inner = position.length - 2;
    for (int i = 1; i <= inner; i++) {
      double at = position[i];
      double between = rank[i] - 0.5 / scale.length;
      add(6.0 / inner, multiplesOf(position, u -> Math.max(0, u - at)));
      add(3.0 / inner, multiplesOf(rank, u -> Math.tanh((u - between) * scale.length / 1.5)));
    }
  }

  private void add(double weight, double[][] shape) {
    double[][] kernel = Forms.scaled(1 - DETAIL, scaled(shape));
    Forms.add(kernel, DETAIL, scaled(Priors.matern(rank, 0.1)));
    kernels.add(new Block.Kernel(Cholesky.upper(kernel), weight));
  }

  /** The covariance of an integrated Brownian motion. */
  private double[][] smoothingSpline() {
    return Priors.kernel(position, (s, t) -> s * s * (3 * t - s) / 6);
  }

  /** The covariance of one function times a normal coefficient. */
  private static double[][] multiplesOf(double[] points, DoubleUnaryOperator shape) {
    return Priors.kernel(points, (s, t) -> shape.applyAsDouble(s) * shape.applyAsDouble(t));
  }

  /** From a covariance of f at the knots to that of the standard coefficients, at amplitude 1. */
  private double[][] scaled(double[][] kernel) {
    double[][] differences = new double[scale.length][scale.length];
    for (int i = 0; i < scale.length; i++) {
      for (int j = 0; j < scale.length; j++) {
        double own = kernel[i + 1][j + 1] - kernel[i + 1][0] - kernel[0][j + 1] + kernel[0][0];
        differences[i][j] = own * scale[i] * scale[j];
      }
    }
    return Priors.scaled(differences, spread, scale);
  }
}
