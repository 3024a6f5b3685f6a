package smoothcox.posterior;

import java.util.Arrays;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * A function of a covariate and of time, at some points: each is c'b(t) for its own contrast c and
 * its own time t. One band holds for all of them at once.
 */
public final class CovariateEffects {
  private CovariateEffects() {}

  /** Contrasts of all the columns in standard units, each with its time. */
  public record Points(double[][] contrasts, double[] times) {
    private double[][] gradients(Layout layout) {
      double[][] gradients = new double[times.length][];
      Arrays.setAll(gradients, i -> layout.gradient(times[i], contrasts[i]));
      return gradients;
    }
  }

  /**
   * The function at the {@code wanted} points, with a band that holds over the {@code fine} ones.
   *
   * @param smoothed whether it has a prior. As in {@link Effects}, the critical value is then that
   *     of the roughest error, in which the entries of theta are independent.
   */
  public static CurveEstimate of(Fit fit, Points wanted, Points fine, boolean smoothed) {
    double[][] gradients = wanted.gradients(fit.layout());
    double[][] throughout = fine.gradients(fit.layout());
    int[] used =
        IntStream.range(0, fit.theta().length)
            .filter(
                k ->
                    Stream.concat(Arrays.stream(gradients), Arrays.stream(throughout))
                        .anyMatch(gradient -> gradient[k] != 0))
            .toArray();
    double[] estimate = Matrices.times(gradients, fit.theta());
    if (used.length == 0) {
      return CurveEstimate.of(estimate, estimate, gradients, new double[0][]);
    }
    double[][] root =
        Matrices.transpose(Matrices.root(Matrices.select(fit.covariance(), used, used)));
    double[][] rough = only(used, throughout);
    return CurveEstimate.of(
        estimate,
        estimate,
        Matrices.times(only(used, gradients), root),
        smoothed ? rough : Matrices.times(rough, root));
  }

  private static double[][] only(int[] entries, double[][] rows) {
    return Arrays.stream(rows).map(row -> Vectors.select(row, entries)).toArray(double[][]::new);
  }
}
