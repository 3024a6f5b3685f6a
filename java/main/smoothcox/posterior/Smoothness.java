package smoothcox.posterior;

import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;

/**
 * One normal prior that does for a block what its average over amplitudes and kernels does.
 *
 * @param precision P, which is zero along the block's unpenalised part
 * @param between the covariance of the block's posterior means under the different settings
 * @param designEffect how many times the information overstates the evidence about the block's
 *     shape; 1 unless the data are clustered or have sampling weights
 */
public record Smoothness(double[][] precision, double[][] between, double designEffect) {
  /** A block's amplitude before its data are seen. It is near the median of the usual prior. */
  private static final double FIRST_AMPLITUDE = 0.2;

  static Smoothness initial(Block block) {
    double[][] none = new double[block.size()][block.size()];
    if (block.kernels().isEmpty()) {
      return new Smoothness(Forms.scaled(block.ridge(), block.flat()), none, 1);
    }
    double[][] kernel =
        Forms.scaled(FIRST_AMPLITUDE * FIRST_AMPLITUDE, Block.typical(block.kernels()));
    return new Smoothness(Forms.profiled(Cholesky.inverse(kernel), block.flat()), none, 1);
  }

  /** The prior part of the way from {@code earlier} to this one, which damps an oscillation. */
  Smoothness after(Smoothness earlier, double share) {
    double[][] mixed = Forms.scaled(share, precision);
    Forms.add(mixed, 1 - share, earlier.precision());
    return new Smoothness(mixed, between, designEffect);
  }
}
