package smoothcox.resampling;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The errors of several estimates, as a Gaussian vector with mean zero.
 *
 * <p>Each estimate is described by a <em>factor</em>: a vector such that the covariance of two
 * estimates is the inner product of their factors. A multiplier process is Gaussian given the data,
 * so drawing from this covariance is drawing from it, at a cost free of the sample size.
 */
public final class GaussianProcess {
  private final double[][] root;

  public GaussianProcess(double[][] factors) {
    boolean fewSources = factors.length > 0 && factors[0].length < factors.length;
    root = fewSources ? Matrices.transpose(factors) : Matrices.root(Matrices.gram(factors));
  }

  public static double[] standardErrors(double[][] factors) {
    double[] errors = new double[factors.length];
    Arrays.setAll(errors, k -> Math.sqrt(Vectors.dot(factors[k], factors[k])));
    return errors;
  }

  public double[] draw(UniformRandomProvider random) {
    return root.length == 0
        ? new double[0]
        : Matrices.combine(Streams.normals(random, root.length), root);
  }
}
