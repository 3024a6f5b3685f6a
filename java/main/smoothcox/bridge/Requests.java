package smoothcox.bridge;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Folds;
import smoothcox.resampling.HazardForecast;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Prediction;
import smoothcox.resampling.Replicates;
import smoothcox.resampling.Streams;

/** The parts of requests and replies that all families share. */
final class Requests {
  private Requests() {}

  /** The data that R's {@code core_data()} sends. */
  static SurvivalData data(Message request) {
    return SurvivalData.of(
        new Observations(
            request.doubles("start"),
            request.doubles("stop"),
            request.ints("status"),
            request.doubles("x"),
            request.doubles("weights"),
            request.doubles("offset"),
            request.ints("stratum"),
            request.ints("cluster"),
            request.flag("robust"),
            request.text("ties").equals("efron")));
  }

  /** The plain Cox coefficients that come with the data, in standard units. */
  static double[] cox(Message request, SurvivalData data) {
    return data.scaling().standardCoefficients(request.doubles("cox"));
  }

  static Confidence confidence(Message request) {
    return new Confidence(request.number("level"), request.integer("nsim"), seed(request));
  }

  /** The range that R's {@code run_replicates()} gives this process. */
  static Replicates replicates(Message request) {
    return new Replicates(seed(request), request.integer("from"), request.integer("to"));
  }

  static long seed(Message request) {
    return (long) request.number("seed");
  }

  /** The folds of each repeat: the user's labels, those that need no seed, or random ones. */
  private static IntFunction<Folds> folds(Message request, SurvivalData data) {
    int count = request.integer("fold_count");
    if (!request.has("fold_labels") && !request.has("systematic")) {
      return repeat -> Folds.random(data, count, Streams.of(seed(request), repeat));
    }
    Folds fixed =
        request.has("systematic")
            ? Folds.systematic(data, count)
            : Folds.given(data, request.ints("fold_labels"), count);
    return repeat -> fixed;
  }

  /** Answers R's {@code run_folds()}: replicate k is fold k % count of repeat k / count. */
  static Message crossValidate(
      Message request,
      SurvivalData data,
      Work work,
      int candidates,
      BiFunction<Folds, Integer, Optional<double[]>> errors) {
    int count = request.integer("fold_count");
    IntFunction<Folds> folds = folds(request, data);
    return new Message()
        .with(
            "replicates",
            replicates(request)
                .runNumbered(
                    work,
                    "Cross-validating",
                    candidates,
                    k -> errors.apply(folds.apply(k / count), k % count)));
  }

  /** Answers R's {@code fit_residuals()}. Martingale residuals come in the caller's order. */
  static Message residuals(
      Message request,
      SurvivalData data,
      Supplier<double[]> martingale,
      Supplier<double[][]> schoenfeld) {
    return request.text("type").equals("schoenfeld")
        ? new Message().with("residuals", schoenfeld.get()).with("rows", eventRows(data))
        : new Message().with("residuals", martingale.get());
  }

  /** The caller's row of each event, from 0, in order of stratum and time. */
  private static int[] eventRows(SurvivalData data) {
    return IntStream.range(0, data.rows())
        .filter(row -> data.timeline().event[row])
        .map(row -> data.source()[row])
        .toArray();
  }

  /** A reply whose matrix {@code limits} has the six value columns. */
  static Message limits(Limits[]... blocks) {
    double[][] rows =
        Arrays.stream(blocks).flatMap(Arrays::stream).map(Limits::toArray).toArray(double[][]::new);
    return new Message().with("limits", rows);
  }

  /** Answers R's {@code predict_curves()} from each new patient's forecast. */
  static Message predictions(Message request, Work work, IntFunction<HazardForecast> forecasts) {
    Prediction prediction =
        Prediction.named(request.text("type"), request.text("interval"), confidence(request));
    double[] at = request.doubles("at");
    Limits[][] results = new Limits[request.ints("new_stratum").length][];
    work.forEach(
        "Predicting", results.length, i -> results[i] = prediction.of(forecasts.apply(i), at));
    return limits(results);
  }
}
