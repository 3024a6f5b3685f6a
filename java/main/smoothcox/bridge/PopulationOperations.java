package smoothcox.bridge;

import java.util.Arrays;
import smoothcox.data.LifeTable;
import smoothcox.likelihoods.Excess;
import smoothcox.model.Cohort;
import smoothcox.numerics.Work;

/** The operations that set an excess hazard beside the population's. */
final class PopulationOperations {
  private PopulationOperations() {}

  /** The population's hazard for each row of {@code places}, at a time of its own. */
  record Rates(LifeTable table, Columns places, double[] times) implements Operation {
    @Override
    public Message run(Work work) {
      Decoder.requireLength("times", times.length, places.rows());
      double[] rates = new double[times.length];
      Arrays.setAll(rates, i -> table.rate(places.row(i), times[i]));
      return new Message().with("rate", rates);
    }
  }

  /**
   * For each of the caller's rows, the probability that it ends in an excess death. Any random
   * effects are taken as zero.
   */
  record ExcessDeaths(StudyRequest model, StoredFit stored) implements Operation {
    @Override
    public Message run(Work work) {
      Cohort cohort = model.cohort(model.rows().data().recoded(stored.mixing()));
      double[] deaths = ((Excess) model.chosen()).excessDeaths(cohort, stored.fit());
      return new Message().with("deaths", cohort.data().toCallerOrder(deaths));
    }
  }
}
