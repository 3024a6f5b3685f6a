package smoothcox.bridge;

import java.util.List;
import smoothcox.numerics.Work;
import smoothcox.random.Variation;
import smoothcox.resampling.Limits;

/** The operations that report the random effects of a fit from {@code cox_smooth()}. */
final class RandomOperations {
  private RandomOperations() {}

  /** For each grouping, an interval for its SD. */
  record Intervals(List<Variation> variations, double level) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message()
          .with(
              "limits",
              variations.stream().map(own -> own.interval(level)).toArray(double[][]::new));
    }
  }

  /** The limits of each level's effect, grouping after grouping. */
  record Levels(List<Variation> variations, double level) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message()
          .withLimits(variations.stream().map(own -> own.limits(level)).toArray(Limits[][]::new));
    }
  }
}
