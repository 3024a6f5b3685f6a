package smoothcox.bridge;

import java.util.Arrays;
import smoothcox.data.LifeTable;
import smoothcox.likelihoods.ExcessModel;
import smoothcox.numerics.Work;

/** The operations that set an excess hazard beside the population's. */
final class PopulationOperations {
  private PopulationOperations() {}

  private static ExcessModel excessOf(SmoothOperations.CoxSmooth fit) {
    return (ExcessModel) fit.fitted();
  }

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

  /** For each of the caller's rows, the probability that it ends in an excess death. */
  record ExcessDeaths(SmoothOperations.CoxSmooth fit) implements Operation {
    @Override
    public Message run(Work work) {
      ExcessModel model = excessOf(fit);
      return new Message().with("deaths", model.data().toCallerOrder(model.excessDeaths()));
    }
  }
}
