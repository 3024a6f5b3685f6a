package smoothcox.bridge;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;
import smoothcox.resampling.Streams;
import smoothcox.timevarying.ConstancyNull;
import smoothcox.timevarying.CumulativeTest;
import smoothcox.timevarying.Defaults;
import smoothcox.timevarying.Departures;
import smoothcox.timevarying.LikelihoodRatioTest;
import smoothcox.timevarying.LocalFit;
import smoothcox.timevarying.LocalModel;

/** The operations behind {@code ph_test()}. */
final class ConstancyOperations {
  private static final int PLOTTED_PATHS = 20;

  private ConstancyOperations() {}

  /**
   * What is to be tested.
   *
   * @param term the term of each column, counted from 0
   * @param chosen whether the data chose the fit's bandwidth
   */
  record Tested(
      TimeVaryingOperations.Stored stored,
      int[] term,
      boolean chosen,
      ConstancyNull hypothesis,
      Optional<double[]> testBandwidth,
      Replicates replicates) {

    LocalModel[] models(LocalModel model) {
      return Defaults.forTests(model, chosen, testBandwidth.orElse(new double[0]));
    }

    /** Each term's columns, and last all columns. */
    int[][] terms() {
      int count = Arrays.stream(term).max().orElseThrow() + 1;
      int[][] terms = new int[count + 1][];
      Arrays.setAll(
          terms,
          t -> IntStream.range(0, term.length).filter(k -> t == count || term[k] == t).toArray());
      return terms;
    }
  }

  private static Message reply(
      LocalModel[] models, double[] statistics, double[] observed, double[][] rows) {
    return new Message()
        .with(
            "bandwidth", Arrays.stream(models).mapToDouble(m -> m.windows().bandwidth()).toArray())
        .with("statistic", statistics)
        .with("observed", observed)
        .withReplicates(rows, new Message.Part("statistics", observed.length));
  }

  record Cumulative(Tested tested, Departures.Estimate estimate, Departures.Variance variance)
      implements Operation {
    @Override
    public Message run(Work work) {
      LocalFit fit = tested.stored().fit();
      LocalModel[] models = tested.models(fit.model());
      var options = new Departures.Options(tested.hypothesis(), estimate, variance);
      Departures departures = new Departures(models[0], fit.curve(), options, tested.terms(), work);
      CumulativeTest test = new CumulativeTest(departures, tested.terms());
      Replicates replicates = tested.replicates();
      double[][] paths = new double[1 + PLOTTED_PATHS][];
      Arrays.setAll(
          paths,
          k ->
              test.standardised(
                  k == 0 ? test.observed() : test.draw(Streams.of(replicates.seed(), k - 1))));
      double[] statistics = test.statistics(test.observed());
      double[][] rows =
          replicates.run(
              work,
              "Simulating the null",
              statistics.length,
              random -> Optional.of(test.statistics(test.draw(random))));
      return reply(models, statistics, statistics, rows)
          .with("times", test.times())
          .with("paths", paths);
    }
  }

  record LikelihoodRatio(Tested tested, boolean bootstrap) implements Operation {
    @Override
    public Message run(Work work) {
      LocalModel[] models = tested.models(tested.stored().fit().model());
      LikelihoodRatioTest test =
          new LikelihoodRatioTest(models, tested.hypothesis(), tested.terms(), work);
      Replicates replicates = tested.replicates();
      if (bootstrap) {
        return reply(
            models,
            test.statistics(true),
            test.statistics(false),
            replicates.run(work, "Bootstrapping", test.width(), test.bootstrap()));
      }
      LikelihoodRatioTest.Multipliers multipliers = test.multipliers();
      return reply(
          models,
          test.statistics(true),
          multipliers.observed(),
          replicates.run(work, "Simulating the null", test.width(), multipliers.replicates()));
    }
  }
}
