package smoothcox.answers;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import smoothcox.data.Timeline;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;

/**
 * The error of one patient's cumulative hazard, added up over the periods of the model's errors.
 */
final class PatientErrors {
  /** The groups of tied events, from {@code first} up to {@code end}, that fall in one spell. */
  record Exposure(Subject patient, int first, int end) {}

  /** One stratum's groups, from {@code from} up to {@code to}, in the period with this number. */
  record Period(int number, int from, int to) {}

  final HazardErrors errors;
  final Timeline timeline;
  private final Map<Period, Function<Subject, double[]>> shared = new ConcurrentHashMap<>();

  PatientErrors(HazardErrors errors, Timeline timeline) {
    this.errors = errors;
    this.timeline = timeline;
  }

  /** The periods that hold a stratum's groups from {@code first} up to {@code end}. */
  List<Period> periods(int stratum, int first, int end) {
    double[] ends = errors.periodEnds();
    List<Period> periods = new ArrayList<>();
    for (int group = first; group < end; ) {
      int number = Sorted.countBelow(ends, timeline.groupTime[group]);
      int next = Math.min(end, timeline.groupAfter(stratum, ends[number]));
      periods.add(new Period(number, group, next));
      group = next;
    }
    return periods;
  }

  /** The sensitivities in a period, at a cost for each patient that is free of its events. */
  Function<Subject, double[]> sensitivities(Period period) {
    return shared.computeIfAbsent(period, own -> errors.sensitivities(own.from(), own.to()));
  }

  /** The error at each of some ascending times. */
  HazardForecast.Errors at(List<Exposure> exposures, double[] times) {
    HazardErrors.Sum sum =
        errors.sum(exposures.stream().mapToInt(e -> e.patient().stratum()).distinct().toArray());
    int[] reached = exposures.stream().mapToInt(Exposure::first).toArray();
    double[] correction = new double[times.length];
    double[][] influences = new double[times.length][];
    for (int i = 0; i < times.length; i++) {
      for (int k = 0; k < reached.length; k++) {
        reached[k] = addUpTo(sum, exposures.get(k), reached[k], times[i]);
      }
      HazardErrors.Deviation deviation = sum.deviation(times[i]);
      correction[i] = deviation.correction();
      influences[i] = deviation.influence();
    }
    return new HazardForecast.Errors(correction, influences);
  }

  /** Adds a spell's periods from the group {@code from} up to a time; returns the next group. */
  private int addUpTo(HazardErrors.Sum sum, Exposure exposure, int from, double time) {
    Subject patient = exposure.patient();
    int stratum = patient.stratum();
    boolean exact =
        timeline.stratumGroups[stratum + 1] - timeline.stratumGroups[stratum]
            <= CumulativeHazards.MOST_EXACT;
    int next = from;
    for (Period period : periodsUpTo(stratum, from, exposure.end(), time)) {
      double[] sensitivity =
          exact
              ? errors.sensitivity(patient, period.from(), period.to())
              : sensitivities(period).apply(patient);
      sum.add(stratum, period.number(), 1, sensitivity);
      next = period.to();
    }
    return next;
  }

  /** Those of {@link #periods} that have begun by a time. */
  List<Period> periodsUpTo(int stratum, int first, int end, double time) {
    int begun = Math.min(end, timeline.groupAfter(stratum, time));
    if (begun <= first) {
      return List.of();
    }
    double[] ends = errors.periodEnds();
    double last = ends[Sorted.countBelow(ends, timeline.groupTime[begun - 1])];
    return periods(stratum, first, Math.min(end, timeline.groupAfter(stratum, last)));
  }
}
