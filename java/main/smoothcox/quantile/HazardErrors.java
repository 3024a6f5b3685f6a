package smoothcox.quantile;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;

/**
 * The joint error of the patients' cumulative hazards at their quantiles, on the baseline's scale:
 * Theorem 1 of Burr and Doss (1991) without its division by the hazard.
 *
 * <p>At time t it is M(t) + (L(t) x - b(t))' times the coefficients' error, with L(t) at the level
 * that defines the quantile and the covariates centred at their means. M is the integral of dM /
 * S0, whose variance under the model is a(t); a and b are (2.11), linear between event times. A
 * quantile that is not reached takes the error at its stratum's last event.
 */
final class HazardErrors {

  /**
   * One target's part in the process.
   *
   * @param group the first group of events at or after the quantile; -1 if the stratum has none
   * @param clock a(t)
   * @param gradient L(t) x - b(t)
   * @param level the baseline cumulative hazard that defines the quantile, or the last one
   */
  record Term(int stratum, int group, double clock, double[] gradient, double level) {}

  /** The distribution of the errors, a Gaussian vector with one entry per term. */
  interface Distribution {
    double[] standardErrors();

    double[] draw(UniformRandomProvider random);
  }

  private final QuantileFit fit;
  private final Timeline timeline;
  private final ScoreCells whole;
  private final double[] hazardSums;
  private final double[] clockSums;
  private final double[] meanSums;
  private final double[] centre;
  private final Term[] terms;

  HazardErrors(QuantileFit fit, Work work) {
    this.fit = fit;
    timeline = fit.data().timeline();
    whole = fit.cells(new double[] {Double.POSITIVE_INFINITY}, work);
    Baseline baseline = whole.baseline();
    hazardSums = baseline.cumulative(timeline);
    clockSums = runningSums(baseline.hazardVariance(), 1);
    meanSums = runningSums(baseline.hazardMean(), fit.data().columns());
    centre = new double[fit.data().columns()];
    double[] x = fit.data().x();
    for (int at = 0; at < x.length; at++) {
      centre[at % centre.length] += fit.curves().shares()[at / centre.length] * x[at];
    }
    terms = new Term[fit.targets().length];
    Arrays.setAll(terms, i -> term(fit.targets()[i], fit.estimates()[i]));
  }

  private double[] runningSums(double[] jumps, int width) {
    double[] sums = jumps.clone();
    for (int s = 0; s < timeline.strata(); s++) {
      int end = timeline.stratumGroups[s + 1] * width;
      for (int at = (timeline.stratumGroups[s] + 1) * width; at < end; at++) {
        sums[at] += sums[at - width];
      }
    }
    return sums;
  }

  private Term term(Target target, double estimate) {
    int s = target.stratum();
    int p = target.covariates().length;
    int first = timeline.stratumGroups[s];
    int last = timeline.stratumGroups[s + 1] - 1;
    if (last < first) {
      return new Term(s, -1, 0, new double[p], 1);
    }
    int g = Sorted.countUpTo(timeline.groupTime, first, last, Math.nextDown(estimate));
    double from = fit.curves().timeBefore(s, g);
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
    return new Term(s, g, before * clockSums[previous] + share * clockSums[g], gradient, level);
  }

  Baseline baseline() {
    return whole.baseline();
  }

  /** See {@link Term}: an error divided by this is that of the log cumulative hazard. */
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
        ? new ClusterProcess(fit, terms, clockSums, inverse, work)
        : new BrownianProcess(terms, inverse);
  }
}
