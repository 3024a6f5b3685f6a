package smoothcox.quantile;

import java.util.Arrays;
import java.util.Comparator;
import java.util.stream.IntStream;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.quantile.QuantileErrors.Term;
import smoothcox.resampling.Streams;

/**
 * The distribution of {@link QuantileErrors} under the model, (2.13) to (2.15) of Burr and Doss
 * (1991, technical report). A target's error is
 *
 * <pre>W(a(t)) + d'Z, with d = V^(1/2) (L(t) x - b(t)),</pre>
 *
 * <p>where W is a Brownian motion for each stratum, V is the covariance of the coefficients, and Z
 * is standard normal. The cost of a draw is proportional to the number of targets.
 */
final class BrownianProcess implements QuantileErrors.Distribution {
  private final Term[] terms;
  private final int columns;

  /** Each term's d. */
  private final double[][] contrasts;

  /** The terms in order of stratum and of a(t). */
  private final int[] order;

  /** In that order, the standard deviation of W's step from the term before. */
  private final double[] stepSize;

  private final int steps;

  /** Takes the covariance of the coefficients. */
  BrownianProcess(Term[] terms, double[][] covariance) {
    this.terms = terms;
    columns = covariance.length;
    double[][] root = Matrices.root(covariance);
    contrasts = new double[terms.length][];
    Arrays.setAll(contrasts, i -> Matrices.times(root, terms[i].gradient()));
    order =
        IntStream.range(0, terms.length)
            .boxed()
            .sorted(
                Comparator.<Integer>comparingInt(i -> terms[i].stratum())
                    .thenComparingDouble(i -> terms[i].variance()))
            .mapToInt(Integer::intValue)
            .toArray();
    stepSize = new double[terms.length];
    Arrays.setAll(
        stepSize,
        k ->
            Math.sqrt(
                terms[order[k]].variance() - (continues(k) ? terms[order[k - 1]].variance() : 0)));
    steps = (int) Arrays.stream(stepSize).filter(size -> size > 0).count();
  }

  private boolean continues(int k) {
    return k > 0 && terms[order[k]].stratum() == terms[order[k - 1]].stratum();
  }

  @Override
  public double[] standardErrors() {
    double[] errors = new double[terms.length];
    Arrays.setAll(
        errors, i -> Math.sqrt(terms[i].variance() + Vectors.dot(contrasts[i], contrasts[i])));
    return errors;
  }

  @Override
  public double[] draw(UniformRandomProvider random) {
    double[] errors = Matrices.times(contrasts, Streams.normals(random, columns));
    double[] normals = Streams.normals(random, steps);
    double motion = 0;
    for (int k = 0, used = 0; k < order.length; k++) {
      motion = (continues(k) ? motion : 0) + (stepSize[k] > 0 ? stepSize[k] * normals[used++] : 0);
      errors[order[k]] += motion;
    }
    return errors;
  }
}
