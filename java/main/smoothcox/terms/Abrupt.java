package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.NormalMixture;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Averaging;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Mode;
import smoothcox.posterior.Posterior;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.smoothing.EventSpread;

/**
 * An effect that may change smoothly, or jump at a time that the data find. Each column has a
 * spline plus a step at each time of {@link JumpPrior#times}, and all share one time of the jump.
 *
 * @param placing what the term takes from the data
 * @param jumps the posterior probability of a jump after each of the placing's {@code cuts}
 */
public record Abrupt(int[] columns, Optional<Placing> placing, Optional<double[]> jumps)
    implements Term {
  /** The prior is scaled over this many times that stand for the events. */
  private static final int EVENT_TIMES = 200;

  /**
   * The jump lies between two of the times that are tried, so each time's probability is shared in
   * these proportions with the one before it and the one after it.
   */
  private static final double[] BLUR = {0.25, 0.5, 0.25};

  /**
   * The knots of the splines, the times after which the curve may jump, and times with the shares
   * of the events that they stand for.
   */
  public record Placing(double[] knots, double[] cuts, double[] times, double[] shares) {}

  /** A wild value holds the effect constant, and too few events leave it no room for a jump. */
  @Override
  public Term screened(SurvivalData data) {
    Term smooth = Varying.of(columns).screened(data);
    EventSpread events = new EventSpread(data.timeline().times, data.eventWeights());
    return smooth.curves() == 0 || JumpPrior.times(events).length == 0 ? smooth : this;
  }

  @Override
  public int curves() {
    return columns.length;
  }

  @Override
  public Term placed(Study study) {
    EventSpread events = study.events();
    double[] quantiles = new double[EVENT_TIMES + 2];
    Arrays.setAll(
        quantiles,
        i ->
            i < EVENT_TIMES
                ? events.quantile((i + 0.5) / EVENT_TIMES)
                : i == EVENT_TIMES ? events.first() : events.last());
    EventSpread coarse =
        EventSpread.ofEvents(quantiles, Vectors.filled(quantiles.length, 1.0 / quantiles.length));
    double[] shares = new double[coarse.points().length];
    Arrays.setAll(shares, coarse::weight);
    Placing found =
        new Placing(study.splines().knots(), JumpPrior.times(events), coarse.points(), shares);
    return new Abrupt(columns, Optional.of(found), jumps);
  }

  private SplinesInTime splines() {
    return SplinesInTime.on(placing.orElseThrow().knots());
  }

  private StepsInTime steps() {
    return new StepsInTime(placing.orElseThrow().cuts());
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    return Arrays.stream(columns)
        .boxed()
        .flatMap(column -> Stream.of(Strand.of(column, splines()), Strand.of(column, steps())))
        .toList();
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    return Varying.blocksOf(curve(), columns, Optional.empty());
  }

  /** One column's prior. It depends on the placing alone, so a saved fit can build it again. */
  private Block curve() {
    Placing own = placing.orElseThrow();
    Evidence evidence =
        new Evidence(
            new EventSpread(own.times(), own.shares()), own.times(), own.shares(), new double[0][]);
    int first = splines().size();
    double[][] steps = new double[own.cuts().length][];
    Arrays.setAll(steps, j -> Vectors.unit(first + steps.length, first + j));
    return JumpPrior.of(Priors.curveInTime(splines(), evidence), steps);
  }

  @Override
  public Optional<Hypothesis> constancy() {
    return Optional.of(Varying.constancyOf(columns, Optional.empty()));
  }

  @Override
  public Term concluded(Mode mode, int number, Work work) {
    Posterior posterior = mode.posterior();
    List<Averaging> sharing =
        IntStream.range(mode.firstBlock()[number], mode.firstBlock()[number + 1])
            .mapToObj(
                j ->
                    posterior
                        .parts()
                        .get(j)
                        .averaging(mode.blocks().get(j), posterior.inverse(), posterior.theta()))
            .toList();
    return new Abrupt(
        columns,
        placing,
        Optional.of(JumpPrior.byTime(Averaging.probabilities(sharing), steps().size())));
  }

  /** Near a jump the posterior has two modes, for a jump that has come and one that has not. */
  @Override
  public Optional<Function<Double, NormalMixture>> shape(Fit fit, int number, double[] contrast) {
    double[] weights = Vectors.select(contrast, columns);
    if (Vectors.maxAbs(weights) == 0) {
      return Optional.empty();
    }
    Block curve = curve();
    List<Averaging> sharing =
        Arrays.stream(fit.blocksOf(number))
            .mapToObj(j -> fit.parts().get(j).averaging(curve, fit.inverse(), fit.theta()))
            .toList();
    double[][] probabilities = Averaging.probabilities(sharing);
    return Optional.of(
        time -> {
          List<NormalMixture> near = new ArrayList<>();
          int passed = Sorted.countBelow(steps().jumps(), time);
          for (int shift = -1; shift <= 1; shift++) {
            double[] gradient = new double[curve.size()];
            splines().at(time).addTo(gradient, 0, 1);
            int first = splines().size();
            Arrays.fill(
                gradient, first, first + Math.max(0, Math.min(passed + shift, steps().size())), 1);
            near.add(Averaging.along(sharing, probabilities, weights, gradient));
          }
          return NormalMixture.blurred(near, BLUR);
        });
  }
}
