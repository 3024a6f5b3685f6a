package smoothcox.terms;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.cox.NullModel;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Study;
import smoothcox.smoothing.EventSpread;

/**
 * The priors of the two parts of a {@link Surface} that change over time. Both use the kernels of
 * any curve in time, less their mean over the events. Either part may be absent altogether, so that
 * a curve which does not change costs little. studies/surface.md has the designs on which the
 * constants were checked.
 */
final class SurfacePrior {
  /** The prior probability that the slope does not change. */
  private static final double STEADY_SLOPE = 0.5;

  /** That the shape does not. It is higher, as a shape has more ways to fit noise. */
  private static final double STEADY_SHAPE = 0.6;

  /** The standard deviation of the line and of each shape: that of any column in standard units. */
  private static final double SPREAD = 0.5;

  /** A shape that hardly differs between those at risk is not blown up beyond this variance. */
  private static final double LEAST_VARIANCE = 1e-6;

  private SurfacePrior() {}

  /** The shapes that may change: 3 for 150 events, 4 for 1,000 and 6 from 15,000. */
  private static int shapeCount(EventSpread events) {
    return (int) Math.max(3, Math.min(Math.round(1.35 * Math.pow(events.total(), 0.15)), 6));
  }

  /** The splines in time for each: twice as many, since the cost is cubic in the product. */
  static int shapeSplines(EventSpread events) {
    return 2 * shapeCount(events);
  }

  /**
   * The standard coefficients of the line, and then of the leading principal components of the
   * curves that the covariate's own prior expects. They are uncorrelated among those at risk.
   */
  static double[][] directions(Study study, int[] columns, double[] knots, double[] scale) {
    double[][] moments = covariance(study.data(), columns);
    Block curve = ShapePrior.of(knots, scale, moments, Optional.empty());
    double[][] expected = Block.typical(curve.kernels());
    Forms.add(expected, 1, curve.alternative());
    double[][] root = Forms.freeOf(Cholesky.upper(expected), curve.flat(), moments);
    double[][] components = Spectrum.of(Forms.sandwich(root, moments)).vectors();
    double[][] directions = new double[Math.min(1 + shapeCount(study.events()), columns.length)][];
    for (int k = 0; k < directions.length; k++) {
      double[] direction = k == 0 ? curve.flat()[0] : Matrices.combine(components[k - 1], root);
      double variance = Vectors.dot(direction, Matrices.times(moments, direction));
      double least = k == 0 ? Double.MIN_NORMAL : LEAST_VARIANCE;
      directions[k] = Vectors.scaled(SPREAD / Math.sqrt(Math.max(variance, least)), direction);
    }
    return directions;
  }

  /**
   * The covariance of some columns. Each row counts by the events that it would expect if no
   * covariate mattered, so splitting a row changes nothing.
   */
  private static double[][] covariance(SurvivalData data, int[] columns) {
    double[] mass = NullModel.expectedEvents(data);
    Arrays.setAll(mass, i -> mass[i] * data.weight()[i]);
    double total = Vectors.sum(mass);
    double[] mean = new double[columns.length];
    double[] packed = new double[Matrices.packedLength(columns.length)];
    double[] row = new double[columns.length];
    for (int i = 0; i < mass.length; i++) {
      for (int k = 0; k < row.length; k++) {
        row[k] = data.x()[i * data.columns() + columns[k]];
      }
      Vectors.addScaled(mean, mass[i] / total, row);
      Matrices.addOuter(packed, mass[i] / total, row);
    }
    Matrices.addOuter(packed, -1, mean);
    return Matrices.unpack(packed, columns.length);
  }

  /** The prior of the change in the slope. */
  static Block ofSlope(SplinesInTime basis, Evidence evidence) {
    return Block.of(
        new double[0][],
        centredKernels(basis, evidence),
        ShapePrior.amplitudes(STEADY_SLOPE, Priors.TIME_SCALE));
  }

  /**
   * The prior of the changes in all the shapes, which have one smoothness in time. They are
   * independent, and the k-th has a variance in proportion to 1 / k^2, so simple shapes come first.
   */
  static Block ofShapes(int count, SplinesInTime basis, Evidence evidence) {
    double[] shares = new double[count];
    Arrays.setAll(shares, k -> Math.pow(k + 1, -2));
    double total = Vectors.sum(shares);
    List<Block.Kernel> kernels =
        centredKernels(basis, evidence).stream()
            .map(
                kernel -> {
                  double[][] root = new double[count * basis.size()][count * basis.size()];
                  for (int k = 0; k < count; k++) {
                    Forms.addBlock(
                        root, k * basis.size(), Math.sqrt(shares[k] / total), kernel.root());
                  }
                  return new Block.Kernel(root, kernel.weight());
                })
            .toList();
    return Block.of(
        new double[0][], kernels, ShapePrior.amplitudes(STEADY_SHAPE, Priors.TIME_SCALE));
  }

  private static List<Block.Kernel> centredKernels(SplinesInTime basis, Evidence evidence) {
    double[] ones = basis.level();
    double[][] moments = evidence.moments(basis);
    return Priors.inTime(basis, evidence).stream()
        .map(
            kernel -> {
              double[][] whole = Matrices.gram(Matrices.transpose(kernel.root()));
              double[][] centred = ShapePrior.without(ones, whole, moments, ones);
              return new Block.Kernel(Cholesky.upper(centred), kernel.weight());
            })
        .toList();
  }
}
