package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.model.Cohort;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.EventSpread;

/** Cox's partial likelihood, in which the baseline hazard is left free. */
public record Partial() implements Likelihood {
  /**
   * The cells of time in which the scores are summed, for each interval between knots. With five, a
   * cubic is so nearly straight in each that the curves move by under 0.05 standard errors.
   */
  private static final int CELLS_PER_INTERVAL = 5;

  @Override
  public Expansion first(Study study, Layout layout, Work work) {
    double[] ends = cellEnds(study.events(), layout);
    double[][] cox = new double[ends.length][];
    Arrays.fill(cox, Arrays.copyOf(study.cox(), layout.columns()));
    List<Exposure> exposures = Exposure.of(layout);
    Optional<ExposurePatterns> patterns =
        exposures.isEmpty()
            ? Optional.empty()
            : Optional.of(ExposurePatterns.of(study.cohort(), exposures));
    return new PartialExpansion.Sweep(study, layout, ends, patterns)
        .along(layout.constant(study.cox()), cox, new double[0], work);
  }

  @Override
  public FittedModel fitted(Cohort cohort, Fit fit, double tau) {
    return Exposure.of(fit.layout()).isEmpty()
        ? new SmoothModel(cohort.data(), fit, tau)
        : new ExposureModel(cohort, fit, tau);
  }

  /**
   * The last event time of each cell. No cell spans a jump. With few event times and a curve, each
   * has a cell of its own.
   */
  static double[] cellEnds(EventSpread events, Layout layout) {
    double[] times = events.points();
    int intervals = layout.splines().stream().mapToInt(s -> s.size() - 3).max().orElse(0);
    int fewest = layout.terms().stream().mapToInt(Term::fewestStretches).max().orElse(0);
    int count = Math.max(CELLS_PER_INTERVAL * intervals, fewest);
    if (times.length <= count) {
      return times;
    }
    double[] even = count == 0 ? new double[0] : new Clocks(events).divide(count);
    double[] ends = Arrays.copyOfRange(even, Math.min(1, count), even.length);
    return Sorted.union(
        Arrays.stream(Sorted.union(ends, layout.jumps(), new double[] {events.last()}))
            .filter(end -> end >= times[0])
            .map(end -> times[Sorted.countUpTo(times, end) - 1])
            .toArray());
  }
}
