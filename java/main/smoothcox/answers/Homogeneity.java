package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.distribution.ChiSquaredDistribution;
import org.apache.commons.math3.linear.EigenDecomposition;
import org.apache.commons.math3.linear.MatrixUtils;
import org.apache.commons.math3.special.Beta;
import org.apache.commons.math3.special.Gamma;
import org.apache.commons.math3.stat.StatUtils;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The test of interaction: that an effect is the same in all subgroups. It is Wald's test of their
 * differences from the first, on as many degrees of freedom k as those differences have.
 *
 * <p>Imputations are pooled by the rule of Li, Raghunathan and Rubin (1991). The statistic is then
 * that of the mean differences with their mean covariance, divided by k (1 + r), where r is the
 * average rise in variance due to the missing data. For k = 1 it is the square of Rubin's t.
 */
public final class Homogeneity {
  /** A direction with less than this share of the largest variance is only rounding error. */
  private static final double LEAST_VARIANCE = 1e-10;

  private Homogeneity() {}

  /**
   * The p-value, or NaN if the estimates cannot differ or one of them is unknown.
   *
   * @param imputations the subgroups' estimates, from one fit or from each imputation
   * @param completeFreedom the degrees of freedom that there would be with no missing data
   */
  public static double pValue(List<Pooling.Imputation> imputations, double completeFreedom) {
    int m = imputations.size();
    int count = imputations.get(0).centre().length;
    double[][] within = new double[count][count];
    for (Pooling.Imputation one : imputations) {
      for (int i = 0; i < count; i++) {
        Vectors.addScaled(within[i], 1.0 / m, one.covariance()[i]);
      }
    }
    boolean known =
        imputations.stream().allMatch(one -> Vectors.allFinite(one.centre()))
            && Arrays.stream(within).allMatch(Vectors::allFinite);
    double[][] contrasts = known && count > 1 ? standardContrasts(within) : new double[0][];
    int k = contrasts.length;
    if (k == 0) {
      return Double.NaN;
    }
    double[][] scores =
        Matrices.transpose(
            imputations.stream()
                .map(one -> Matrices.times(contrasts, one.centre()))
                .toArray(double[][]::new));
    double wald = Arrays.stream(scores).mapToDouble(own -> Math.pow(StatUtils.mean(own), 2)).sum();
    if (m == 1) {
      return Gamma.regularizedGammaQ(k / 2.0, wald / 2);
    }
    double rise = (1 + 1.0 / m) * Arrays.stream(scores).mapToDouble(StatUtils::variance).sum() / k;
    double t = k * (m - 1.0);
    double freedom =
        t > 4
            ? 4 + (t - 4) * Math.pow(1 + (1 - 2 / t) / rise, 2)
            : t * (1 + 1.0 / k) * Math.pow(1 + 1 / rise, 2) / 2;
    return tailOfF(
        wald / (k * (1 + rise)),
        k,
        k == 1
            ? Pooling.freedom(rise / (1 + rise), m, completeFreedom)
            : Math.min(freedom, completeFreedom));
  }

  /**
   * One p-value from those of several imputations' tests on k degrees of freedom, for a test that
   * has no estimates to pool. This is the rule of Li, Meng, Raghunathan and Rubin (1991), which
   * finds r from the spread of the roots of the chi-squares.
   */
  public static double pooledPValue(double[] p, double k) {
    int m = p.length;
    if (m == 1 || !Vectors.allFinite(p)) {
      return m == 1 ? p[0] : Double.NaN;
    }
    ChiSquaredDistribution chiSquare = new ChiSquaredDistribution(null, k);
    // The quantile function cannot tell tails smaller than this apart.
    double[] statistics =
        Arrays.stream(p)
            .map(own -> chiSquare.inverseCumulativeProbability(1 - Math.max(own, 1e-15)))
            .toArray();
    double rise =
        (1 + 1.0 / m) * StatUtils.variance(Arrays.stream(statistics).map(Math::sqrt).toArray());
    double statistic = (StatUtils.mean(statistics) / k - (m + 1.0) / (m - 1) * rise) / (1 + rise);
    double freedom = Math.pow(k, -3.0 / m) * (m - 1) * Math.pow(1 + 1 / rise, 2);
    return tailOfF(Math.max(0, statistic), k, freedom);
  }

  /** Contrasts of the subgroups that are uncorrelated and have variance 1. */
  private static double[][] standardContrasts(double[][] covariance) {
    int count = covariance.length;
    double[][] differences = new double[count - 1][count];
    for (int i = 1; i < count; i++) {
      double size = Math.sqrt(covariance[0][0] + covariance[i][i]);
      differences[i - 1][i] = size > 0 ? 1 / size : 0;
      differences[i - 1][0] = -differences[i - 1][i];
    }
    var product =
        MatrixUtils.createRealMatrix(
            Matrices.times(
                Matrices.times(differences, covariance), Matrices.transpose(differences)));
    var eigen = new EigenDecomposition(product.add(product.transpose()).scalarMultiply(0.5));
    double least = LEAST_VARIANCE * Math.max(1, Vectors.maxAbs(eigen.getRealEigenvalues()));
    return IntStream.range(0, count - 1)
        .filter(j -> eigen.getRealEigenvalue(j) > least)
        .mapToObj(
            j ->
                Vectors.scaled(
                    1 / Math.sqrt(eigen.getRealEigenvalue(j)),
                    Matrices.combine(eigen.getEigenvector(j).toArray(), differences)))
        .toArray(double[][]::new);
  }

  private static double tailOfF(double statistic, double k, double freedom) {
    // Beyond a million degrees of freedom F is a chi-square, and the beta function loses digits.
    if (freedom > 1e6) {
      return Gamma.regularizedGammaQ(k / 2, k * statistic / 2);
    }
    return Beta.regularizedBeta(freedom / (freedom + k * statistic), freedom / 2, k / 2);
  }
}
