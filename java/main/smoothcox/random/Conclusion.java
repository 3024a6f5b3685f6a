package smoothcox.random;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.commons.math3.special.Erf;
import smoothcox.numerics.PoissonNormal;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Posterior;

/** Turns the last expansion of a fit into the {@link Variation} of each grouping. */
public final class Conclusion {
  /**
   * With this gain in log likelihood a p-value is zero in floating point, so no refit is needed.
   */
  private static final double UNDERFLOW = 750;

  private final IntegratedExpansion last;
  private final Network network;
  private final Laplace laplace;
  private final Pilot pilot;

  /** The effects and SDs that go with the fit's theta, which is a little off the expansion's. */
  private final EffectSearch.Start found;

  /** By node, the posterior variance at known SDs. */
  private final double[] variances;

  private Conclusion(Posterior posterior) {
    last = (IntegratedExpansion) posterior.expansion();
    laplace = last.laplace;
    network = laplace.network;
    pilot = laplace.sums.expansion.pilot(posterior.inverse());
    found = last.at(posterior.theta());
    variances = laplace.factor.inverseDiagonal();
  }

  /** Takes the posterior under an {@link IntegratedLikelihood}. */
  public static List<Variation> of(Posterior posterior, Work work) {
    Conclusion conclusion = new Conclusion(posterior);
    return IntStream.range(0, conclusion.found.sds().length)
        .mapToObj(c -> conclusion.variation(c, work))
        .toList();
  }

  private Variation variation(int grouping, Work work) {
    int first = network.members.first[grouping];
    int levels = network.members.first[grouping + 1] - first;
    double[] effects = Arrays.copyOfRange(found.effects(), first, first + levels);
    double[] means = effects.clone();
    double[] errors = new double[levels];
    double freedom = 0;
    LevelIntegrals integrals = new LevelIntegrals(laplace.sd(grouping), levels);
    for (int i = 0; i < levels; i++) {
      int node = network.effectNode[first + i];
      double variance = variances[node];
      freedom += 1 - laplace.priors.get(grouping).precision()[i] * variance;
      if (WorkingPrior.isExact(network, grouping)) {
        PoissonNormal own = WorkingPrior.posterior(laplace.sums, first + i, integrals);
        means[i] += own.mean() - own.logRisk();
        // The exact variance given all else takes the place of the normal approximation's.
        double precision = laplace.priors.get(grouping).precision()[i];
        variance += own.variance() - 1 / (laplace.sums.expected[first + i] + precision);
      }
      for (IntegratedExpansion.SdSlope slope : last.slopes) {
        variance += slope.variance() * slope.nodes()[node] * slope.nodes()[node];
      }
      errors[i] = Math.sqrt(variance);
    }
    double lift = (Vectors.sum(effects) - Vectors.sum(means)) / levels;
    Arrays.setAll(effects, i -> effects[i] - lift);
    double spread = found.spreads()[grouping];
    SdPosterior posterior =
        SdPosterior.of(
            sd -> profile(grouping, sd), laplace.sd(grouping), spread, network.scales[grouping]);
    double sd = found.sds()[grouping];
    double move = Math.log(sd / laplace.sd(grouping));
    return new Variation(
        sd,
        spread,
        Arrays.stream(posterior.logSds()).map(t -> t + move).toArray(),
        posterior.below(),
        test(grouping, posterior, work),
        freedom,
        effects,
        lift,
        means,
        errors);
  }

  /**
   * The log likelihood of one SD when the others follow it, each by one step along a parabola in
   * its log. Variation that one grouping gives up may be taken up by another.
   */
  private double profile(int grouping, double sd) {
    Laplace moved = laplace.with(grouping, sd);
    for (int c = 0; c < found.sds().length; c++) {
      if (c != grouping) {
        double step = Math.min(found.spreads()[c], 0.5);
        double[] values = new double[3];
        for (int i = 0; i < values.length; i++) {
          double other = laplace.sd(c) * Math.exp((i - 1) * step);
          values[i] = moved.with(c, other).restricted() + logPrior(c, other);
        }
        double bend = Math.max(2 * values[1] - values[0] - values[2], 0.5);
        double logStep = step * (values[2] - values[0]) / (2 * bend);
        moved = moved.with(c, EffectSearch.moved(laplace.sd(c), logStep));
      }
    }
    return withOtherPriors(moved, grouping, moved.restricted());
  }

  private double logPrior(int grouping, double sd) {
    return SdPosterior.logPrior(Math.log(sd), network.scales[grouping]);
  }

  private double withOtherPriors(Laplace at, int grouping, double logLikelihood) {
    return logLikelihood
        + IntStream.range(0, found.sds().length)
            .filter(c -> c != grouping)
            .mapToDouble(c -> logPrior(c, at.sd(c)))
            .sum();
  }

  /**
   * The likelihood ratio test against a fit without the grouping. An SD of zero is on the boundary,
   * so half of the time the statistic is zero, and otherwise it is chi-square on one degree of
   * freedom (Self and Liang, 1987).
   */
  private double test(int grouping, SdPosterior posterior, Work work) {
    // The likelihood goes on falling towards zero, unless another grouping can take up the slack.
    if (found.sds().length == 1
        && posterior.highest() - laplace.with(0, laplace.sd(0) / 10).restricted() > UNDERFLOW) {
      return 0;
    }
    double[] effects = laplace.sums.effects.clone();
    Arrays.fill(effects, network.members.first[grouping], network.members.first[grouping + 1], 0);
    double[] sds = laplace.sds();
    sds[grouping] = 0;
    EffectSearch.Start start = new EffectSearch.Start(effects, sds, found.spreads());
    Laplace without = EffectSearch.run(network, pilot, last.point(), start, work).laplace();
    double gain = posterior.highest() - withOtherPriors(without, grouping, without.restricted());
    return gain > 0 ? Erf.erfc(Math.sqrt(gain)) / 2 : 1;
  }
}
