package smoothcox.posterior;

import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;

/**
 * Consecutive entries of theta that share one prior, such as a curve in time or a smooth function
 * of a covariate. They are an unpenalised part, which is a combination of the rows of {@code flat},
 * plus a departure that is normal with mean zero and covariance a^2 K. The amplitude a and the
 * kernel K are unknown, and independent under the prior.
 *
 * @param flat the simple effects, such as a constant in time or a line in a covariate; maybe none
 * @param kernels those that are entertained; empty if the block has no departure
 * @param amplitudePrior the prior probability of each of {@link #AMPLITUDES}
 * @param degreesOfFreedom those that the user fixed, if any, in place of a prior on the amplitude
 * @param alternative the covariance of the departures that {@link Significance} looks for
 * @param shares whether it has the same amplitude and kernel as the block before it
 * @param ridge a fixed precision on each entry of a block without kernels
 */
public record Block(
    double[][] flat,
    List<Kernel> kernels,
    double[] amplitudePrior,
    Optional<Double> degreesOfFreedom,
    double[][] alternative,
    boolean shares,
    double ridge) {
  /** It moves a finite estimate by under 1e-8, and keeps an infinite one from breaking the fit. */
  private static final double BARE_RIDGE = 1e-9;

  /** The amplitudes entertained: from 0.002, which a million rows cannot see, to 3.4. */
  public static final double[] AMPLITUDES =
      IntStream.range(0, 15).mapToDouble(i -> 0.002 * Math.pow(1.7, i)).toArray();

  /**
   * One K, scaled so that the departure has a mean square of 1 over the events.
   *
   * @param root an R with R'R = K; it may have fewer rows than columns
   * @param weight its prior probability, up to a constant
   * @param amplitudePrior its own, if it is not the block's
   */
  public record Kernel(double[][] root, double weight, Optional<double[]> amplitudePrior) {
    public Kernel(double[][] root, double weight) {
      this(root, weight, Optional.empty());
    }
  }

  /** A block with no ridge. */
  public Block(
      double[][] flat,
      List<Kernel> kernels,
      double[] amplitudePrior,
      Optional<Double> degreesOfFreedom,
      double[][] alternative,
      boolean shares) {
    this(flat, kernels, amplitudePrior, degreesOfFreedom, alternative, shares, 0);
  }

  /** Entries that have no prior to speak of, and that the data may leave infinite or unknown. */
  public static Block barelyPenalised(int size) {
    Block free = unpenalised(size);
    return new Block(
        free.flat,
        free.kernels,
        free.amplitudePrior,
        free.degreesOfFreedom,
        free.alternative,
        false,
        BARE_RIDGE);
  }

  /** Entries that have no prior. */
  public static Block unpenalised(int size) {
    return new Block(
        Matrices.identity(size),
        List.of(),
        new double[0],
        Optional.empty(),
        new double[size][size],
        false);
  }

  /** A block whose tests look for a typical departure under its own prior. */
  public static Block of(double[][] flat, List<Kernel> kernels, double[] amplitudePrior) {
    return new Block(flat, kernels, amplitudePrior, Optional.empty(), typical(kernels), false);
  }

  /** This block with the smoothness of the one before it, which must have the like kernels. */
  public Block sharing() {
    return new Block(flat, kernels, amplitudePrior, degreesOfFreedom, alternative, true);
  }

  public int size() {
    return alternative.length;
  }

  /** The prior mean of K, which stands for a typical departure. */
  public static double[][] typical(List<Kernel> kernels) {
    int size = kernels.get(0).root()[0].length;
    double[][] mean = new double[size][size];
    double total = kernels.stream().mapToDouble(Kernel::weight).sum();
    for (Kernel kernel : kernels) {
      for (double[] row : kernel.root()) {
        Forms.addOuter(mean, kernel.weight() / total, row);
      }
    }
    return mean;
  }
}
