package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/** The time to the first event of any cause, whose cumulative hazard is the sum of the causes'. */
public final class AnyCause {
  private AnyCause() {}

  /** Each patient's quantiles of that time. The patients are as for {@link Incidence#of}. */
  public static Limits[][] quantiles(
      List<FittedModel> causes,
      Incidence.Patients patients,
      double[] starts,
      double[] probabilities,
      Prediction prediction,
      Work work) {
    Limits[][] results = new Limits[starts.length][];
    for (int[] alike : Incidence.withSameStart(starts)) {
      double start = starts[alike[0]];
      List<Forecaster> forecasters = new ArrayList<>();
      Optional<HazardErrors> errors = Optional.empty();
      for (FittedModel model : causes) {
        if (prediction.interval() != Prediction.Interval.NONE) {
          double[] before = History.lastEventsBy(model, Math.nextDown(start));
          errors = Optional.of(model.hazardErrors(before, work));
        }
        forecasters.add(new Forecaster(model, errors));
      }
      int clusters = errors.map(HazardErrors::clusterComponents).orElse(0);
      // Condensed errors have no entries for the clusters, which the causes would have to share.
      int crowd = clusters == 0 ? alike.length : 0;
      List<Function<History, HazardForecast>> forecasts =
          IntStream.range(0, causes.size())
              .mapToObj(
                  c ->
                      forecasters
                          .get(c)
                          .among(crowd, k -> History.of(patients.subject(c, alike[k]), start)))
              .toList();
      Map<List<Integer>, double[]> jumpTimes = new ConcurrentHashMap<>();
      work.forEach(
          "Predicting",
          alike.length,
          k -> {
            List<HazardForecast> own = new ArrayList<>();
            // Patients of one stratum with as many steps of each cause have them at the same times.
            List<Integer> key = new ArrayList<>(List.of(patients.subject(0, alike[k]).stratum()));
            for (int c = 0; c < causes.size(); c++) {
              own.add(forecasts.get(c).apply(History.of(patients.subject(c, alike[k]), start)));
              key.add(own.get(c).steps().count());
            }
            double[] times = jumpTimes.computeIfAbsent(key, unused -> jumpTimes(own));
            HazardForecast total =
                own.stream().reduce((a, b) -> sum(a, b, times, clusters)).orElseThrow();
            results[alike[k]] = prediction.of(total, probabilities);
          });
    }
    return results;
  }

  private static double[] jumpTimes(List<HazardForecast> forecasts) {
    return Sorted.union(
        forecasts.stream()
            .map(HazardForecast::steps)
            .map(steps -> IntStream.range(0, steps.count()).mapToDouble(steps::time).toArray())
            .toArray(double[][]::new));
  }

  /** The first {@code clusters} entries of the two forecasts' influences belong together. */
  private static HazardForecast sum(
      HazardForecast first, HazardForecast second, double[] times, int clusters) {
    return new HazardForecast(
        new Staircase(times.length, i -> times[i], i -> first.at(times[i]) + second.at(times[i])),
        first.start(),
        Math.min(first.followUp(), second.followUp()),
        Sorted.union(first.knots(), second.knots()),
        at -> {
          HazardForecast.Errors a = first.errors().at(at);
          HazardForecast.Errors b = second.errors().at(at);
          double[][] influences = new double[at.length][];
          Arrays.setAll(
              influences, i -> Influences.added(a.influences()[i], b.influences()[i], clusters));
          return new HazardForecast.Errors(
              Vectors.plus(a.correction(), 1, b.correction()), influences);
        });
  }
}
