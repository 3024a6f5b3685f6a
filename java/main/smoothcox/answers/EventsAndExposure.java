package smoothcox.answers;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.EventSpread;

/**
 * One stratum's events, and its time at risk weighted by the fitted relative hazards, in bins of
 * time. Their ratio is the baseline hazard, and its Poisson likelihood is that of the full model
 * with the effects held at their estimates.
 */
final class EventsAndExposure {
  /** The weight that makes the two ends of follow-up points of a spread without moving it. */
  private static final double TRACE = 1e-9;

  /** The time at which the first row starts. */
  final double entry;

  /** The distinct event times, and the weight of the events at each. */
  final double[] times;

  final double[] events;

  /** The variance of a sum of events over its mean, which unequal sampling weights raise. */
  final double dispersion;

  private final SurvivalData data;
  private final int stratum;
  private final double[] jumps;

  EventsAndExposure(SurvivalData data, double[] jumps, int stratum) {
    this.data = data;
    this.stratum = stratum;
    Timeline timeline = data.timeline();
    int first = timeline.stratumGroups[stratum];
    int end = timeline.stratumGroups[stratum + 1];
    this.jumps = Arrays.copyOfRange(jumps, first, end);
    times = Arrays.copyOfRange(timeline.groupTime, first, end);
    events = new double[times.length];
    double squares = 0;
    for (int g = first; g < end; g++) {
      for (int row = timeline.groupRow[g];
          row < timeline.groupRow[g] + timeline.groupSize[g];
          row++) {
        events[g - first] += data.weight()[row];
        squares += data.weight()[row] * data.weight()[row];
      }
    }
    dispersion = data.robust() ? squares / Vectors.sum(events) : 1;
    entry = entry(timeline, stratum);
  }

  /** The earliest start in a stratum. Rows without one start at 0, or earlier if they must. */
  static double entry(Timeline timeline, int stratum) {
    int first = timeline.stratumRows[stratum];
    int end = timeline.stratumRows[stratum + 1];
    return timeline.hasEntryTimes()
        ? Arrays.stream(timeline.start, first, end).min().orElse(Double.NaN)
        : Math.min(0, end > first ? timeline.stop[first] : 0);
  }

  /** The events, with the two ends of follow-up as points of next to no weight. */
  EventSpread spread(double last) {
    double[] points = Sorted.union(times, new double[] {entry, last});
    double[] weights = Vectors.filled(points.length, TRACE * Vectors.sum(events));
    for (int g = 0; g < times.length; g++) {
      weights[Sorted.countBelow(points, times[g])] = events[g];
    }
    return new EventSpread(points, weights);
  }

  /**
   * The events between each of the ascending {@code ends} and the next. An event that is recorded
   * in days or months happened at some time in that day or month, and so is spread over it. The
   * unit of recording is taken to be the shortest gap between two event times.
   */
  double[] eventsIn(double[] ends) {
    double unit = times.length > 1 ? Double.POSITIVE_INFINITY : 0;
    for (int g = 1; g < times.length; g++) {
      unit = Math.min(unit, times[g] - times[g - 1]);
    }
    double[] binned = new double[ends.length - 1];
    for (int g = 0; g < times.length; g++) {
      double from = Math.max(entry, times[g] - unit);
      int bin = Math.max(0, Sorted.countBelow(ends, times[g]) - 1);
      if (from >= ends[bin]) {
        binned[bin] += events[g];
        continue;
      }
      for (; bin >= 0 && ends[bin + 1] > from; bin--) {
        double overlap = Math.min(times[g], ends[bin + 1]) - Math.max(from, ends[bin]);
        binned[bin] += events[g] * overlap / (times[g] - from);
      }
    }
    return binned;
  }

  /**
   * The exposure in the same bins. The total risk at an event time is its events over the jump of
   * the baseline. Since the event before, it is taken to have followed the weight at risk.
   */
  double[] exposureIn(double[] ends) {
    double[] cuts = Sorted.union(ends, times);
    double[] atRisk = new double[cuts.length + 1];
    double[] lived = new double[cuts.length + 1];
    Timeline timeline = data.timeline();
    for (int row = timeline.stratumRows[stratum]; row < timeline.stratumRows[stratum + 1]; row++) {
      double weight = data.weight()[row];
      addUpTo(atRisk, lived, cuts, timeline.stop[row], weight);
      if (timeline.hasEntryTimes()) {
        addUpTo(atRisk, lived, cuts, timeline.start[row], -weight);
      }
    }
    for (int c = cuts.length - 1; c >= 0; c--) {
      atRisk[c] += atRisk[c + 1];
    }
    double[] exposure = new double[ends.length - 1];
    for (int c = 1; c < cuts.length; c++) {
      int g = Math.min(Sorted.countBelow(times, cuts[c]), times.length - 1);
      double meanRisk = events[g] / jumps[g] / atRisk[Sorted.countBelow(cuts, times[g])];
      double time = atRisk[c] * (cuts[c] - cuts[c - 1]) + lived[c];
      exposure[Sorted.countBelow(ends, cuts[c]) - 1] += Math.max(0, time) * meanRisk;
    }
    return exposure;
  }

  /** Counts a weight as at risk at the last cut up to a time, and as living on to that time. */
  private static void addUpTo(
      double[] atRisk, double[] lived, double[] cuts, double time, double weight) {
    int reached = Sorted.countUpTo(cuts, time) - 1;
    atRisk[reached] += weight;
    lived[reached + 1] += weight * (time - cuts[reached]);
  }
}
