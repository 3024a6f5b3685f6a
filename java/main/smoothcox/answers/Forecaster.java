package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.IntFunction;
import smoothcox.data.Timeline;
import smoothcox.model.FittedModel;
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

  /** The groups of tied events, from {@code first} up to {@code end}, that fall in one spell. */
  private record Exposure(Subject patient, int first, int end) {}

  private final FittedModel model;
  private final Timeline timeline;
  private final double[] jumps;
  private final Optional<HazardErrors> errors;

  /**
   * Takes the model's errors, or none if only estimates will be asked for. Their periods must end
   * at the {@link History#breaks} of every history that is to be forecast.
   */
  public Forecaster(FittedModel model, Optional<HazardErrors> errors) {
    this.model = model;
    this.errors = errors;
    timeline = model.jumpTimeline();
    jumps = model.baselineJumps();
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
    int done = 0;
    while (done < count) {
      int first = done;
      Set<Double> breaks = new HashSet<>();
      while (done < count && (errorTimes.isEmpty() || breaks.size() < MOST_BREAKS)) {
        Arrays.stream(histories.apply(done++).breaks(model)).forEach(breaks::add);
      }
      double[] ends = breaks.stream().mapToDouble(Double::doubleValue).toArray();
      Forecaster forecaster =
          new Forecaster(
              model, errorTimes.map(times -> model.hazardErrors(Sorted.union(times, ends), work)));
      work.forEach(
          "Predicting",
          done - first,
          i -> results[first + i] = answer.apply(forecaster.of(histories.apply(first + i))));
    }
    return results;
  }

  public HazardForecast of(History history) {
    List<Exposure> exposures = new ArrayList<>();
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
    double[] times = new double[exposures.stream().mapToInt(e -> e.end() - e.first()).sum()];
    double[] cumulative = new double[times.length];
    int i = 0;
    for (Exposure exposure : exposures) {
      for (int g = exposure.first(); g < exposure.end(); g++, i++) {
        times[i] = timeline.groupTime[g];
        double jump = jumps[g] * Math.exp(model.logRelativeHazard(exposure.patient(), times[i]));
        cumulative[i] = (i == 0 ? 0 : cumulative[i - 1]) + jump;
      }
    }
    double[] knots = errors.map(HazardErrors::knots).orElse(new double[0]);
    double start = Math.max(history.start(), cuts[0]);
    return new HazardForecast(
        times, cumulative, start, followUp, knots, at -> errors(exposures, at));
  }

  private HazardForecast.Errors errors(List<Exposure> exposures, double[] at) {
    HazardErrors known = errors.orElseThrow();
    HazardErrors.Sum sum =
        known.sum(exposures.stream().mapToInt(e -> e.patient().stratum()).distinct().toArray());
    int[] reached = exposures.stream().mapToInt(Exposure::first).toArray();
    double[] correction = new double[at.length];
    double[][] influences = new double[at.length][];
    for (int i = 0; i < at.length; i++) {
      for (int k = 0; k < reached.length; k++) {
        reached[k] = addUpTo(sum, exposures.get(k), reached[k], at[i]);
      }
      HazardErrors.Deviation deviation = sum.deviation(at[i]);
      correction[i] = deviation.correction();
      influences[i] = deviation.influence();
    }
    return new HazardForecast.Errors(correction, influences);
  }

  /** Adds a spell's periods from the group {@code from} up to a time; returns the next group. */
  private int addUpTo(HazardErrors.Sum sum, Exposure exposure, int from, double time) {
    HazardErrors known = errors.orElseThrow();
    int stratum = exposure.patient().stratum();
    int group = from;
    while (group < exposure.end() && timeline.groupTime[group] <= time) {
      int period = Sorted.countBelow(known.periodEnds(), timeline.groupTime[group]);
      int next = Math.min(exposure.end(), timeline.groupAfter(stratum, known.periodEnds()[period]));
      sum.add(stratum, period, 1, known.sensitivity(exposure.patient(), group, next));
      group = next;
    }
    return group;
  }
}
