package smoothcox.quantile;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Work;

/**
 * The joint error of the patients' cumulative hazards at their quantiles, each divided by the
 * patient's relative risk. This is Theorem 1 of Burr and Doss (1991, technical report) before its
 * division by the hazard. For covariates x, centred at their means, and a quantile at time t, it is
 *
 * <pre>M(t) + (L(t) x - b(t))' (the error of the coefficients).</pre>
 *
 * <p>L(t) is the baseline cumulative hazard that defines the quantile. With S0 the total risk of
 * those at risk and E their risk-weighted mean covariates, M(t) is the integral of the martingale
 * residuals over S0, its variance under the model is a(t) = the integral of dL / S0, and b(t) is
 * the integral of E dL (their equation 2.11). The integrals run from the {@link Origin}, and are
 * linear between event times. A quantile that is not reached takes the error at its stratum's last
 * event.
 */
final class QuantileErrors {

  /**
   * What the formula needs for one target.
   *
   * @param group the first group of events at or after the quantile; -1 if the stratum has none
   * @param variance a(t)
   * @param gradient L(t) x - b(t)
   * @param level the baseline cumulative hazard that defines the quantile, or the last one
   */
  record Term(int stratum, int group, double variance, double[] gradient, double level) {}

  /** The distribution of the errors, a Gaussian vector with one entry per term. */
  interface Distribution {
    double[] standardErrors();

    double[] draw(UniformRandomProvider random);
  }

  private final QuantileFit fit;
  private final Timeline timeline;
  private final ScoreCells whole;
  private final double[] hazardSums;
  private final double[] varianceSums;
  private final double[] meanSums;
  private final double[] centre;
  private final Term[] terms;

  QuantileErrors(QuantileFit fit, Work work) {
    this.fit = fit;
    timeline = fit.data().timeline();
    whole = fit.cells(new double[] {Double.POSITIVE_INFINITY}, work);
    Baseline baseline = whole.baseline();
    hazardSums = runningSums(baseline.hazard(), 1);
    varianceSums = runningSums(baseline.hazardVariance(), 1);
    meanSums = runningSums(baseline.hazardMean(), fit.data().columns());
    centre = new double[fit.data().columns()];
    double[] x = fit.data().x();
    for (int at = 0; at < x.length; at++) {
      centre[at % centre.length] += fit.curves().shares()[at / centre.length] * x[at];
    }
    terms = new Term[fit.targets().length];
    Arrays.setAll(terms, i -> term(i));
  }

  /** Sums jumps, {@code width} to a group, from each stratum's origin. They are 0 before it. */
  private double[] runningSums(double[] jumps, int width) {
    double[] sums = new double[jumps.length];
    for (int s = 0; s < timeline.strata(); s++) {
      int start = fit.curves().origin().firstGroup(timeline, s) * width;
      int end = timeline.stratumGroups[s + 1] * width;
      for (int at = start; at < end; at++) {
        sums[at] = jumps[at] + (at >= start + width ? sums[at - width] : 0);
      }
    }
    return sums;
  }

  private Term term(int i) {
    Target target = fit.targets()[i];
    double estimate = fit.estimates()[i];
    int s = target.stratum();
    int p = target.covariates().length;
    if (!fit.hasEvents(s)) {
      return new Term(s, -1, 0, new double[p], 1);
    }
    int first = timeline.stratumGroups[s];
    int g = fit.crossingGroup(i);
    double from = fit.curves().intervalStart(g);
    double to = timeline.groupTime[g];
    double share = estimate < to ? (estimate - from) / (to - from) : 1;
    double before = g > first ? 1 - share : 0;
    int previous = Math.max(first, g - 1);
    double hazard = before * hazardSums[previous] + share * hazardSums[g];
    double level =
        Double.isFinite(estimate)
            ? target.cumulativeHazard() * Math.exp(-target.logRisk(fit.coefficients()))
            : hazard;
    double[] gradient = new double[p];
    for (int k = 0; k < p; k++) {
      double mean = before * meanSums[previous * p + k] + share * meanSums[g * p + k];
      gradient[k] = level * (target.covariates()[k] - centre[k]) - (mean - hazard * centre[k]);
    }
    return new Term(
        s, g, before * varianceSums[previous] + share * varianceSums[g], gradient, level);
  }

  Baseline baseline() {
    return whole.baseline();
  }

  /** L at each group of events. */
  double[] cumulativeHazard() {
    return hazardSums;
  }

  /**
   * How the variance of a patient's log cumulative hazard changes from their quantile to a group of
   * events. It is taken as the change in a(t) / L(t)^2, since the coefficients' part changes
   * slowly.
   */
  double logVarianceChange(int target, int group) {
    Term term = terms[target];
    return varianceSums[group] / (hazardSums[group] * hazardSums[group])
        - term.variance() / (term.level() * term.level());
  }

  /** A target's L(t). Its error divided by this is the error of the log cumulative hazard. */
  double level(int target) {
    return terms[target].level();
  }

  /** The process under the model or, for robust data, from the clusters. */
  Distribution process(Work work) {
    double[][] information = Matrices.unpack(whole.information()[0], fit.data().columns());
    double[][] inverse =
        Matrices.inverse(Matrices.plusDiagonal(information, fit.penalty()), 0)
            .orElseThrow(() -> new ArithmeticException("The information is singular."));
    return fit.data().robust()
        ? new ClusterProcess(fit, terms, varianceSums, inverse, work)
        : new BrownianProcess(terms, inverse);
  }
}
