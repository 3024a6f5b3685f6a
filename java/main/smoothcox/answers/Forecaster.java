package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import smoothcox.answers.PatientErrors.Exposure;
import smoothcox.data.Timeline;
import smoothcox.model.FittedModel;
import smoothcox.model.Frailty;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/**
 * The cumulative hazard of a new patient under any model: L(t), the sum of exp(eta(patient, u))
 * dL0(u) over the event times u from the patient's start up to t. At each u, the covariates and the
 * stratum are those that the patient's {@link History} has then.
 */
public final class Forecaster {
  private static final int MOST_BREAKS = 300;

  /** So many patients with the same risk sets repay the making of {@link CondensedErrors}. */
  private static final int CROWD = 200;

  /** A patient's spells, and the last time about which the data say anything. */
  private record Path(List<Exposure> exposures, double followUp) {}

  private final FittedModel model;
  private final Timeline timeline;
  private final CumulativeHazards hazards;
  private final Optional<PatientErrors> errors;

  /**
   * Takes the model's errors, or none if only estimates will be asked for. Their periods must end
   * at the {@link History#breaks} of every history that is to be forecast.
   */
  public Forecaster(FittedModel model, Optional<HazardErrors> errors) {
    this.model = model;
    timeline = model.jumpTimeline();
    this.errors = errors.map(known -> new PatientErrors(known, timeline));
    hazards =
        new CumulativeHazards(
            model, errors.map(HazardErrors::baselineJumps).orElseGet(model::baselineJumps));
  }

  /**
   * An answer for each patient, from that patient's forecast. Every time at which someone starts or
   * changes covariates ends a period of the errors, so patients are taken in batches that have few
   * such times among them.
   *
   * @param errorTimes the times at which errors will be asked for, besides the model's knots;
   *     absent if only estimates will be
   */
  public static Limits[][] forEach(
      FittedModel model,
      Optional<double[]> errorTimes,
      int count,
      IntFunction<History> histories,
      Function<HazardForecast, Limits[]> answer,
      Work work) {
    Limits[][] results = new Limits[count][];
    if (errorTimes.isEmpty()) {
      Forecaster forecaster = new Forecaster(model, Optional.empty());
      work.forEach(
          "Predicting", count, i -> results[i] = answer.apply(forecaster.of(histories.apply(i))));
      return results;
    }
    for (int done = 0; done < count; ) {
      int first = done;
      Set<Double> breaks = new HashSet<>();
      while (done < count && breaks.size() < MOST_BREAKS) {
        Arrays.stream(histories.apply(done++).breaks(model)).forEach(breaks::add);
      }
      double[] ends = breaks.stream().mapToDouble(Double::doubleValue).toArray();
      HazardErrors errors = model.hazardErrors(Sorted.union(errorTimes.get(), ends), work);
      Forecaster forecaster = new Forecaster(model, Optional.of(errors));
      for (List<Integer> set : forecaster.alike(first, done, histories)) {
        Function<History, HazardForecast> forecasts =
            forecaster.among(set.size(), k -> histories.apply(set.get(k)));
        work.forEach(
            "Predicting",
            set.size(),
            k -> results[set.get(k)] = answer.apply(forecasts.apply(histories.apply(set.get(k)))));
      }
    }
    return results;
  }

  /** The patients' numbers: each crowd that has the same risk sets, and then all the others. */
  private List<List<Integer>> alike(int first, int end, IntFunction<History> histories) {
    Map<List<Integer>, List<Integer>> sets = new LinkedHashMap<>();
    for (int i = first; i < end; i++) {
      sets.computeIfAbsent(riskSets(path(histories.apply(i))), key -> new ArrayList<>()).add(i);
    }
    List<List<Integer>> found = new ArrayList<>();
    List<Integer> others = new ArrayList<>();
    for (List<Integer> set : sets.values()) {
      if (set.size() >= CROWD) {
        found.add(set);
      } else {
        others.addAll(set);
      }
    }
    found.add(others);
    return found;
  }

  /** The range of groups at which a patient with one spell is at risk; empty for several spells. */
  private static List<Integer> riskSets(Path path) {
    List<Exposure> spells = path.exposures();
    return spells.size() == 1 && spells.get(0).first() < spells.get(0).end()
        ? List.of(spells.get(0).first(), spells.get(0).end())
        : List.of();
  }

  /** Forecasts for any of some patients, which share their errors' work if they are a crowd. */
  Function<History, HazardForecast> among(int count, IntFunction<History> patients) {
    if (count < CROWD || errors.isEmpty()) {
      return this::of;
    }
    List<Path> trials =
        IntStream.range(0, CROWD)
            .mapToObj(k -> path(patients.apply((int) ((long) k * count / CROWD))))
            .toList();
    List<Integer> shared = riskSets(trials.get(0));
    if (shared.isEmpty() || !trials.stream().map(Forecaster::riskSets).allMatch(shared::equals)) {
      return this::of;
    }
    List<Exposure> spells = trials.stream().map(path -> path.exposures().get(0)).toList();
    Map<List<Double>, Optional<CondensedErrors>> byTimes = new ConcurrentHashMap<>();
    return history -> {
      Path path = path(history);
      HazardForecast.ErrorModel condensed =
          at ->
              byTimes
                  .computeIfAbsent(
                      Arrays.stream(at).boxed().toList(),
                      key -> CondensedErrors.of(errors.get(), spells, at))
                  .flatMap(known -> known.of(path.exposures().get(0).patient()))
                  .orElseGet(() -> errors.get().at(path.exposures(), at));
      return riskSets(path).equals(shared) ? forecast(history, path, condensed) : of(history);
    };
  }

  public HazardForecast of(History history) {
    Path path = path(history);
    return forecast(history, path, at -> errors.orElseThrow().at(path.exposures(), at));
  }

  private Path path(History given) {
    boolean averaged = !model.frailty(given.spells().get(0)).isNone();
    History history =
        averaged ? new History(given.spells(), given.cuts(), Double.NEGATIVE_INFINITY) : given;
    List<Exposure> exposures = new ArrayList<>(history.spells().size());
    double[] cuts = history.cuts();
    double followUp = cuts[cuts.length - 1];
    for (int k = 0; k < history.spells().size() && cuts[k] < followUp; k++) {
      Subject patient = history.spells().get(k);
      double known = model.followUp(patient);
      if (known < cuts[k + 1] && cuts[k + 1] >= history.start()) {
        followUp = Math.max(known, cuts[k]);
      }
      int first = timeline.groupAfter(patient.stratum(), history.after(k));
      int end = timeline.groupAfter(patient.stratum(), Math.min(known, cuts[k + 1]));
      exposures.add(new Exposure(patient, first, Math.max(first, end)));
    }
    return new Path(exposures, followUp);
  }

  private HazardForecast forecast(History history, Path path, HazardForecast.ErrorModel error) {
    double[] knots = errors.map(known -> known.errors.knots()).orElse(new double[0]);
    Staircase steps = joined(path.exposures());
    Frailty frailty = model.frailty(history.spells().get(0));
    double entry = history.cuts()[0];
    if (frailty.isNone()) {
      double start = Math.max(history.start(), entry);
      return new HazardForecast(steps, start, path.followUp(), knots, error);
    }
    return FrailtyForecast.of(
        new HazardForecast(steps, entry, path.followUp(), knots, error), frailty, history.start());
  }

  /** The spells' hazards, one after another. Halving keeps a step's look-up short. */
  private Staircase joined(List<Exposure> spells) {
    if (spells.size() == 1) {
      return hazards.of(spells.get(0).patient(), spells.get(0).first(), spells.get(0).end());
    }
    int half = spells.size() / 2;
    return joined(spells.subList(0, half)).then(joined(spells.subList(half, spells.size())));
  }
}
