package smoothcox.posterior;

import java.util.Arrays;
import java.util.List;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * Each column's average effect: its coefficient when its term is held constant in time and the
 * other terms may change. Each term's averages have the covariance that they have under that
 * hypothesis. The correlations between terms are those under the fit's own expansion.
 */
final class Averages {
  private final Fit fit;
  private final double[][] fitCovariance;
  private final double time;
  private final double[] values;

  /** By column, the weights on theta whose error is that of its average. */
  private final double[][] weights;

  /** Begins with the fit's own coefficients at a time, which are right for constant terms. */
  Averages(Fit fit, double time) {
    this.fit = fit;
    this.time = time;
    fitCovariance = fit.covariance();
    values = fit.layout().coefficients(fit.theta(), time);
    weights = new double[values.length][];
    Arrays.setAll(weights, k -> fit.layout().gradient(time, Vectors.unit(values.length, k)));
  }

  /** Takes a term's strands, and the fit in which they are constant. */
  void set(List<Strand> strands, Restriction.Null constant) {
    int[] columns =
        strands.stream().flatMapToInt(s -> Arrays.stream(s.columns())).distinct().toArray();
    Restriction.Null near =
        new Restriction.Null(fit, constant.constraints(), fit.theta(), true, false);
    double[] held = fit.layout().coefficients(constant.mode(), time);
    double[][] gradients =
        Arrays.stream(columns).mapToObj(k -> weights[k]).toArray(double[][]::new);
    double[][] own = Arrays.stream(gradients).map(near::weights).toArray(double[][]::new);
    if (constant.refitted()) {
      // The weights are mixed so that the fit's covariance gives them the one under the hypothesis.
      double[][] exact = Arrays.stream(gradients).map(constant::weights).toArray(double[][]::new);
      double[][] wanted = Matrices.root(Forms.sandwich(exact, constant.around().givenSmoothness()));
      double[][] whitening =
          Matrices.generalInverse(Matrices.root(Forms.sandwich(own, fitCovariance))).orElseThrow();
      own = Matrices.times(Matrices.transpose(Matrices.times(whitening, wanted)), own);
    }
    for (int i = 0; i < columns.length; i++) {
      values[columns[i]] = held[columns[i]];
      weights[columns[i]] = own[i];
    }
  }

  double[] values() {
    return values;
  }

  double[][] covariance() {
    return Forms.sandwich(weights, fitCovariance);
  }
}
