package smoothcox.bridge;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;
import smoothcox.resampling.Streams;
import smoothcox.smoothing.Windows;
import smoothcox.timevarying.CumulativeTest;
import smoothcox.timevarying.Defaults;
import smoothcox.timevarying.LikelihoodRatioTest;
import smoothcox.timevarying.Model;

/** The operations behind {@code ph_test()}. */
final class ConstancyOperations {
  private static final int PLOTTED_PATHS = 20;

  private ConstancyOperations() {}

  static Message run(String action, Message request, Work work) {
    Model model = TimeVaryingOperations.model(request);
    Model[] tested = tested(request, model);
    Message reply =
        switch (action) {
          case "cumulative" -> cumulative(request, model, tested[0], work);
          case "likelihood_ratio" -> likelihoodRatio(request, tested, work);
          default -> throw Operations.unknown(action);
        };
    return reply.with(
        "bandwidth", Arrays.stream(tested).mapToDouble(m -> m.windows().bandwidth()).toArray());
  }

  /** The model at each bandwidth that the user gave the test, else the fit's or the default. */
  private static Model[] tested(Message request, Model model) {
    if (!request.has("test_bandwidth")) {
      return new Model[] {ownWindows(request, model) ? model : Defaults.forTests(model)};
    }
    double[] bandwidths = request.doubles("test_bandwidth");
    Model[] models = new Model[bandwidths.length];
    for (int i = 0; i < models.length; i++) {
      models[i] =
          model.withWindows(
              Windows.fixed(model.windows().kernel(), model.events(), bandwidths[i], 0));
      models[i].windows().requireMoreThan(1);
      if (models[i].blind()) {
        throw new InputException(
            "`bandwidth` is so wide that all events count alike, and no change could show.",
            "Use a smaller value, or leave it out.");
      }
    }
    return models;
  }

  private static boolean ownWindows(Message request, Model model) {
    return !request.flag("chosen") && !model.blind();
  }

  /** Each term's columns, and last all columns. */
  private static int[][] terms(Message request) {
    int[] term = request.ints("term");
    int count = Arrays.stream(term).max().orElseThrow() + 1;
    int[][] terms = new int[count + 1][];
    Arrays.setAll(
        terms,
        t ->
            t == count
                ? Vectors.indices(term.length)
                : IntStream.range(0, term.length).filter(k -> term[k] == t).toArray());
    return terms;
  }

  private static Message cumulative(Message request, Model model, Model tested, Work work) {
    int[][] terms = terms(request);
    CumulativeTest test =
        new CumulativeTest(
            tested, TimeVaryingOperations.stored(request, model).curve(), terms, work);
    Replicates replicates = Requests.replicates(request);
    double[][] paths = new double[1 + PLOTTED_PATHS][];
    Arrays.setAll(
        paths,
        k ->
            test.standardised(
                k == 0 ? test.observed() : test.draw(Streams.of(replicates.seed(), k - 1))));
    double[] statistics = test.statistics(test.observed());
    return new Message()
        .with("statistic", statistics)
        .with("observed", statistics)
        .with("times", test.times())
        .with("paths", paths)
        .with(
            "replicates",
            replicates.run(
                work,
                "Simulating the null",
                terms.length,
                random -> Optional.of(test.statistics(test.draw(random)))));
  }

  private static Message likelihoodRatio(Message request, Model[] tested, Work work) {
    LikelihoodRatioTest test = new LikelihoodRatioTest(tested, terms(request), work);
    Message reply = new Message().with("statistic", test.statistics(true));
    Replicates replicates = Requests.replicates(request);
    if (request.flag("bootstrap")) {
      return reply
          .with("observed", test.statistics(false))
          .with(
              "replicates", replicates.run(work, "Bootstrapping", test.width(), test.bootstrap()));
    }
    LikelihoodRatioTest.Multipliers multipliers = test.multipliers();
    return reply
        .with("observed", multipliers.observed())
        .with(
            "replicates",
            replicates.run(work, "Simulating the null", test.width(), multipliers.replicates()));
  }
}
