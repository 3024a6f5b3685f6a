package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleBinaryOperator;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.smoothing.Clocks;

/**
 * The Gaussian processes of a model's {@link Block}s. Their constants were settled by simulation;
 * docs/smooth.md gives the reasons.
 *
 * <p>Each kernel is Matern's with smoothness 3/2: at a distance d on some scale from 0 to 1, the
 * correlation is (1 + r) exp(-r), with r = sqrt(3) d / length. A curve in time has a kernel for
 * each of the {@link Clocks} and each length. Long kernels are more probable, in proportion to the
 * root of their length. The amplitude is the departure's root mean square, as the log hazard ratio
 * of a typical contrast, and has a half-t prior with 3 degrees of freedom.
 */
final class Priors {
  /** From a curve with three or four bends to one that is nearly a line. */
  private static final double[] LENGTHS = {0.2, 0.5, 1.2, 4};

  /**
   * The scale of the amplitude's prior, for a curve in time. Its median is then 0.27: a log ratio
   * that falls in a straight line by about 0.9 over the events.
   */
  static final double TIME_SCALE = 0.35;

  /** The same for one level of a factor, so that two levels differ as a binary covariate's do. */
  static final double LEVEL_SCALE = TIME_SCALE / Math.sqrt(2);

  /** A variance added to each entry, as a share of the departure's, so that K has an inverse. */
  private static final double NUGGET = 1e-5;

  private Priors() {}

  /** The prior of one curve in time: a constant, plus a departure on any of the clocks. */
  static Block curveInTime(SplinesInTime basis, Evidence evidence) {
    return Block.of(new double[][] {basis.level()}, inTime(basis, evidence), halfT(TIME_SCALE));
  }

  /** The kernels of that departure. */
  static List<Block.Kernel> inTime(SplinesInTime basis, Evidence evidence) {
    double[] ones = basis.level();
    double[][] spread = Forms.profiled(evidence.moments(basis), ones);
    Clocks clocks = evidence.clocks();
    List<Block.Kernel> kernels = new ArrayList<>();
    for (int c = 0; c < Clocks.COUNT; c++) {
      int clock = c;
      double[] readings =
          Arrays.stream(basis.cubic().centres()).map(t -> clocks.at(clock, t)).toArray();
      for (double length : LENGTHS) {
        kernels.add(
            new Block.Kernel(
                Cholesky.upper(scaled(matern(readings, length), spread, ones)), Math.sqrt(length)));
      }
    }
    return kernels;
  }

  /** The half-t distribution with 3 degrees of freedom, on amplitudes that are even in the log. */
  static double[] halfT(double scale) {
    double[] mass =
        Arrays.stream(Block.AMPLITUDES)
            .map(a -> a / Math.pow(3 + a * a / (scale * scale), 2))
            .toArray();
    return Vectors.scaled(1 / Vectors.sum(mass), mass);
  }

  static double[][] matern(double[] points, double length) {
    return kernel(
        points,
        (s, t) -> {
          double r = Math.sqrt(3) * (t - s) / length;
          return (1 + r) * Math.exp(-r);
        });
  }

  /** The matrix of a covariance function, which is given the smaller point first. */
  static double[][] kernel(double[] points, DoubleBinaryOperator covariance) {
    double[][] kernel = new double[points.length][points.length];
    for (int i = 0; i < points.length; i++) {
      for (int j = 0; j < points.length; j++) {
        kernel[i][j] =
            covariance.applyAsDouble(
                Math.min(points[i], points[j]), Math.max(points[i], points[j]));
      }
    }
    return kernel;
  }

  /**
   * A kernel, scaled so that a departure d has a mean square d' spread d of 1 on average. An entry
   * of {@code unit} is the size in theta of a log hazard ratio of 1.
   */
  static double[][] scaled(double[][] kernel, double[][] spread, double[] unit) {
    double meanSquare = Math.max(Forms.trace(kernel, spread), 1e-7);
    double[] nugget = Arrays.stream(unit).map(size -> NUGGET * size * size).toArray();
    return Matrices.plusDiagonal(Forms.scaled(1 / meanSquare, kernel), nugget);
  }
}
