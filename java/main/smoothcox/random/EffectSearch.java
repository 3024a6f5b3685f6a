package smoothcox.random;

import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Pilot;

/**
 * Finds the random effects and their SDs for one value of theta. Each round expands the likelihood
 * at the present effects, moves each SD to its posterior median under that expansion, and takes
 * Newton's step for the effects.
 */
final class EffectSearch {
  /** Searches that settle take under ten rounds, even from zero. */
  private static final int MOST_ROUNDS = 40;

  /** After this many rounds the SDs go only half of the way, which ends an oscillation. */
  private static final int UNDAMPED = 8;

  /**
   * A search ends once the squared step d, in standard errors, is below this. That last step is
   * allowed for, and leaves about d^2 over the number of events. So large data may stop sooner.
   */
  private static final double SETTLED = 0.05;

  private static final double SETTLED_PER_EVENT = 2e-4;

  /** While the squared step is above this much for each effect, the quadratic would mislead. */
  private static final double ROUGH_PER_EFFECT = 1;

  /** In so many rounds, a rough step leaves the intercepts' mean alone. Later it must be free. */
  private static final int CENTRED = 3;

  /** The most that a round may change a row's log hazard, or the log of an SD. */
  private static final double LONGEST_STEP = 2;

  private static final double LONGEST_LOG_STEP = 0.7;

  /**
   * Where a search starts.
   *
   * @param spreads by grouping, a guess at {@link SdPosterior#spread}
   */
  record Start(double[] effects, double[] sds, double[] spreads) {}

  /** Where it ends. */
  record End(Laplace laplace, double[] spreads, boolean settled) {}

  private EffectSearch() {}

  /** A grouping whose SD starts at zero is left out. */
  static End run(Network network, Pilot pilot, double[] theta, Start start, Work work) {
    Membership members = network.members;
    double[] effects = start.effects();
    double[] sds = start.sds();
    double[] spreads = start.spreads().clone();
    double events = Vectors.sum(members.data.eventWeights());
    for (int round = 1; ; round++) {
      Expansion expansion = pilot.expand(theta, members.shift(effects), work);
      Laplace laplace = Laplace.of(new GroupSums(network, expansion, effects, work), sds);
      boolean rough = laplace.decrement() > ROUGH_PER_EFFECT * effects.length;
      double share = round > UNDAMPED ? 0.5 : 1;
      for (int c = 0; c < sds.length && !rough; c++) {
        if (sds[c] > 0) {
          Laplace now = laplace;
          int own = c;
          SdPosterior posterior =
              SdPosterior.of(
                  sd -> now.with(own, sd).givenTheta(), sds[c], spreads[c], network.scales[c]);
          spreads[c] = posterior.spread();
          laplace = now.with(c, moved(sds[c], share * Math.log(posterior.quantile(0.5) / sds[c])));
        }
      }
      boolean settled =
          laplace.decrement()
              < SETTLED + Math.min(SETTLED_PER_EVENT * events, Math.sqrt(events) / 10);
      if ((settled && !rough) || round == MOST_ROUNDS) {
        return new End(laplace, spreads, settled);
      }
      effects =
          towards(
              members,
              effects,
              rough && round <= CENTRED ? laplace.effectsAboutMeans() : laplace.effects());
      sds = laplace.sds();
    }
  }

  /** An SD after a step in its log, which is cut short if it is long. */
  static double moved(double sd, double logStep) {
    return sd * Math.exp(Math.max(-LONGEST_LOG_STEP, Math.min(logStep, LONGEST_LOG_STEP)));
  }

  /** The effects at a target, or part of the way there if that is far. */
  static double[] towards(Membership members, double[] effects, double[] target) {
    double[] step = Vectors.plus(target, -1, effects);
    double longest = Vectors.maxAbs(members.shift(step));
    return Vectors.plus(effects, Math.min(1, LONGEST_STEP / longest), step);
  }
}
