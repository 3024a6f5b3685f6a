package smoothcox.random;

import smoothcox.numerics.PoissonNormal;
import smoothcox.numerics.Vectors;

/**
 * For one grouping at one SD, the normal factors that stand for its effects' priors in Laplace's
 * approximation. With d the step from an effect's present value, each is exp(c + h d - q d^2 / 2).
 *
 * <p>The prior itself would do if each level had many events. With few, an effect's posterior is
 * skewed, and Laplace's approximation shrinks both the SD and the coefficients. So an intercept's
 * own integral is done exactly, as a {@link PoissonNormal}, with all else as it is. Then c, h and q
 * are chosen to give that integral and its first two derivatives by the level's log hazard. The
 * effect's value settles at the log of the posterior mean of exp(u), as in the EM algorithm, and
 * only the dependence between levels is left to the normal approximation.
 *
 * @param precision q, by level; infinite at an SD of zero
 * @param pull the score of the likelihood plus h
 * @param logFactor the sum of c, less the constants that the normal integral cancels
 * @param stepShare the share of Newton's step that would take an effect straight to its value
 */
record WorkingPrior(
    double sd, double[] precision, double[] pull, double logFactor, double[] stepShare) {

  static WorkingPrior of(GroupSums sums, int grouping, double sd) {
    int first = sums.network.members.first[grouping];
    int levels = sums.network.members.first[grouping + 1] - first;
    double[] precision = Vectors.filled(levels, 1 / (sd * sd));
    double[] pull = new double[levels];
    double[] stepShare = Vectors.filled(levels, 1);
    double logFactor = 0;
    boolean exact = isExact(sums.network, grouping);
    LevelIntegrals integrals = new LevelIntegrals(sd, levels);
    for (int level = 0; level < levels && sd > 0; level++) {
      double value = sums.effects[first + level];
      double residual = sums.residual[first + level];
      double expected = sums.expected[first + level];
      if (exact) {
        PoissonNormal own = posterior(sums, first + level, integrals);
        double rise = own.logRisk() - value;
        double ratio = Math.exp(rise);
        // The floor only guards against rounding, as the posterior is narrower than the likelihood.
        precision[level] =
            Math.max(1 / own.relativeVariance() - expected * ratio, precision[level] / 100);
        // At this step the quadratic loses just what the likelihood loses at the rise. So other
        // effects that make up for it can never gain more than that, however far the SD is moved.
        double stretch =
            Math.abs(rise) < 1e-3
                ? 1 + rise / 6
                : Math.sqrt(2 * (ratio - 1 - rise) / (rise * rise));
        double step = stretch * rise;
        double information = expected + precision[level];
        pull[level] = information * step;
        stepShare[level] = 1 / stretch;
        logFactor +=
            own.logLikelihood()
                - ((residual + expected) * value - expected)
                + (Math.log(information) - information * step * step) / 2;
      } else {
        pull[level] = residual - precision[level] * value;
        logFactor -= precision[level] * value * value / 2 + Math.log(sd);
      }
    }
    return new WorkingPrior(sd, precision, pull, logFactor, stepShare);
  }

  /** Only a partial likelihood is Poisson in form, and only for an intercept. */
  static boolean isExact(Network network, int grouping) {
    return network.periods > 0 && network.members.groupings.get(grouping).isIntercept();
  }

  /** An intercept's posterior if all else were known. */
  static PoissonNormal posterior(GroupSums sums, int effect, LevelIntegrals integrals) {
    double expected = sums.expected[effect];
    return expected > 0
        ? integrals.of(
            Math.max(0, sums.residual[effect] + expected),
            Math.log(expected) - sums.effects[effect])
        : integrals.of(0, Double.NEGATIVE_INFINITY);
  }
}
