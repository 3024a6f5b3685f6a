package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.cox.NullModel;
import smoothcox.data.Repeats;
import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.numerics.Vectors;

/**
 * The degrees of freedom of a robust variance, by Satterthwaite's rule.
 *
 * <p>If no covariate had an effect, a row of weight w would have e expected events, and would add
 * about e w^2 (x - m)^2 to the variance of a covariate's score, where m is the mean of x over the
 * expected events. With h a cluster's share of that variance, the effective number of clusters is 1
 * / sum of h^2. It is the number of clusters if they are alike, and smaller if a few are large or
 * only a few are exposed.
 *
 * <p>It is at most the effective number of events: (sum of w^2)^2 / sum of w^4 over the events,
 * divided by the kurtosis of x over the expected events. The weights are those of the real events,
 * because a sample that is drawn by outcome gives its events other weights than its other rows.
 *
 * <p>For several covariates with importances a, it is the degrees of freedom of the Wishart matrix
 * whose entries have the same total variance: (sum of a)^2 + sum of a^2, over the sum across
 * clusters of (sum of a h)^2 + sum of (a h)^2.
 */
final class EffectiveClusters {
  /** A shape with less importance than this may be zero for every row, so it is left out. */
  private static final double NEGLIGIBLE = 1e-9;

  private final Cohort cohort;
  private final Layout layout;
  private final SurvivalData data;
  private final List<double[]> covariates = new ArrayList<>();
  private final List<Double> importances = new ArrayList<>();

  EffectiveClusters(Cohort cohort, Layout layout) {
    this.cohort = cohort;
    this.layout = layout;
    data = cohort.data();
  }

  /**
   * Counts a covariate, given as weights on the columns, at each row's exit. Its importance is its
   * part in the statistic's null mean. A covariate that is added twice in a row has the sum of the
   * two.
   */
  void add(double[] covariate, double importance) {
    int last = covariates.size() - 1;
    if (last >= 0 && Arrays.equals(covariates.get(last), covariate)) {
      importances.set(last, importances.get(last) + importance);
    } else if (importance > NEGLIGIBLE) {
      covariates.add(covariate);
      importances.add(importance);
    }
  }

  double count() {
    double[] weight = data.weight();
    double[] expected = NullModel.expectedEvents(data);
    double[] clusterShares = new double[data.clusters()];
    double[] eventShares = new double[data.rows()];
    double[] intensity = new double[data.rows()];
    Arrays.setAll(intensity, i -> expected[i] * weight[i]);
    double byCluster = 0;
    double byEvent = 0;
    for (int k = 0; k < covariates.size(); k++) {
      double[] squares = centredSquares(covariates.get(k), intensity);
      double importance = importances.get(k);
      double[] ofEvent = Vectors.scaled(importance / Vectors.dot(intensity, squares), squares);
      double share = importance / weightedSum(intensity, weight, squares);
      double[] ofCluster = new double[clusterShares.length];
      for (int i = 0; i < squares.length; i++) {
        ofCluster[data.cluster()[i]] += share * intensity[i] * weight[i] * squares[i];
      }
      Vectors.addScaled(clusterShares, 1, ofCluster);
      Vectors.addScaled(eventShares, 1, ofEvent);
      byCluster += Vectors.dot(ofCluster, ofCluster);
      byEvent += weightedSum(intensity, ofEvent, ofEvent);
    }
    byCluster += Vectors.dot(clusterShares, clusterShares);
    byEvent += weightedSum(intensity, eventShares, eventShares);
    byEvent *= Vectors.sum(intensity) / effectiveEvents();
    double[] all = importances.stream().mapToDouble(Double::doubleValue).toArray();
    return (Math.pow(Vectors.sum(all), 2) + Vectors.dot(all, all)) / Math.max(byCluster, byEvent);
  }

  /** (x - m)^2 for each row, with m the mean of x under the weights {@code intensity}. */
  private double[] centredSquares(double[] covariate, double[] intensity) {
    double[] x = new double[data.rows()];
    if (Vectors.maxAbs(Arrays.copyOfRange(covariate, data.columns(), covariate.length)) > 0) {
      double[] stop = data.timeline().stop;
      Arrays.setAll(x, i -> Vectors.dot(covariate, layout.covariates(cohort.subject(i), stop[i])));
      return centred(x, intensity);
    }
    for (int k = 0; k < data.columns(); k++) {
      if (covariate[k] != 0) {
        for (int i = 0; i < x.length; i++) {
          x[i] += covariate[k] * data.x()[i * data.columns() + k];
        }
      }
    }
    return centred(x, intensity);
  }

  private static double[] centred(double[] x, double[] intensity) {
    double mean = Vectors.dot(intensity, x) / Vectors.sum(intensity);
    Arrays.setAll(x, i -> (x[i] - mean) * (x[i] - mean));
    return x;
  }

  private double effectiveEvents() {
    double[] squares =
        IntStream.range(0, data.rows())
            .filter(i -> data.timeline().event[i])
            .mapToDouble(i -> data.weight()[i] * data.weight()[i])
            .toArray();
    return Math.pow(Vectors.sum(squares), 2)
        / Vectors.dot(squares, squares)
        / Repeats.count(data.timeline(), data.x(), data.cluster());
  }

  private static double weightedSum(double[] weights, double[] a, double[] b) {
    double sum = 0;
    for (int i = 0; i < weights.length; i++) {
      sum += weights[i] * a[i] * b[i];
    }
    return sum;
  }
}
