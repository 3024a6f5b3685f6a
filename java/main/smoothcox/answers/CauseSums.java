package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.Function;
import java.util.function.IntToDoubleFunction;
import smoothcox.data.Timeline;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;

/**
 * The sums of {@link MeanHazardErrors} for one cause, by state and time. Patients arrive stratum by
 * stratum. Then those whose strata have ended arrive again, pool by pool, for the hazards that they
 * take from other strata.
 */
final class CauseSums {
  /**
   * One stratum's groups of events in one period, from {@code from} up to {@code to}.
   *
   * @param step the step that holds the middle one
   */
  private record Period(
      int stratum,
      int number,
      int from,
      int to,
      int step,
      Function<Subject, double[]> sensitivities) {}

  private final Steps steps;
  private final double start;
  private final int cause;
  private final Timeline timeline;
  private final HazardErrors errors;
  private final int length;
  private final double[] times;
  private final int[] completed;
  private final HazardErrors.Sum[][] sums;

  private int stratum = -1;
  private List<Period> periods = List.of();

  /** For the periods of a pool: the hazard that each group of events and the later ones lend. */
  private double[][] lent = {};

  /**
   * The current periods' weighted sums of sensitivities, period after period, each times one of the
   * three terms of the derivative in {@link Course#gain}. They are by state, and the last by time
   * too.
   */
  private final double[][] gains;

  private final double[][] shifts;
  private final double[][][] levels;
  private final double[] reach;

  CauseSums(MeanHazardErrors owner, int cause, double[] times, int states, int[] strata) {
    this.cause = cause;
    this.times = times;
    steps = owner.steps();
    start = owner.start();
    timeline = owner.causes().get(cause).jumpTimeline();
    errors = owner.errors().get(cause);
    length = errors.sensitivityLength();
    completed = steps.completed(times);
    sums = new HazardErrors.Sum[states][times.length];
    for (HazardErrors.Sum[] state : sums) {
      Arrays.setAll(state, j -> errors.sum(strata));
    }
    gains = new double[states][];
    shifts = new double[states][];
    levels = new double[states][times.length][];
    reach = new double[times.length];
  }

  /** Adds the hazards of a patient's own stratum. */
  void add(Subject patient, double weight, Course course) {
    if (patient.stratum() != stratum) {
      stratum = patient.stratum();
      double after = course.selects(cause) ? Double.NEGATIVE_INFINITY : Math.nextDown(start);
      beginPeriods(new int[] {stratum}, after);
    }
    add(patient, b -> weight, course);
  }

  /** Takes the strata of a pool, from the first to end to the last. */
  void beginPool(int[] pool) {
    // A baseline's error is known for whole periods, so the first of them is not cut short.
    double[] ends = errors.periodEnds();
    int whole = Sorted.countUpTo(ends, steps.shared.end(pool[0]));
    double after = whole > 0 ? ends[whole - 1] : Double.NEGATIVE_INFINITY;
    beginPeriods(pool, Math.max(after, Math.nextDown(start)));
    double[] jumps = errors.baselineJumps();
    lent = new double[periods.size()][];
    for (int b = 0; b < lent.length; b++) {
      Period period = periods.get(b);
      double total = Arrays.stream(jumps, period.from(), period.to()).sum();
      lent[b] = new double[period.to() - period.from() + 1];
      for (int g = period.to() - 1; g >= period.from() && total > 0; g--) {
        double share = steps.shared.share(period.stratum(), timeline.groupTime[g]);
        lent[b][g - period.from()] = lent[b][g - period.from() + 1] + share * jumps[g] / total;
      }
    }
  }

  /** Adds the hazards that a patient takes from the pool once their own stratum has ended. */
  void addShared(Subject patient, double weight, Course course) {
    double end = steps.shared.end(patient.stratum());
    add(
        patient,
        b -> {
          Period period = periods.get(b);
          int first = Sorted.countUpTo(timeline.groupTime, period.from(), period.to(), end);
          return weight * lent[b][first - period.from()];
        },
        course);
  }

  private void add(Subject patient, IntToDoubleFunction weightOfPeriod, Course course) {
    Arrays.setAll(reach, j -> course.reach(completed[j]));
    double[] all = new double[periods.size() * length];
    int early = 0;
    while (early < periods.size() && timeline.groupTime[periods.get(early).from()] < start) {
      early++;
    }
    for (int b = 0; b < periods.size(); b++) {
      double weight = weightOfPeriod.applyAsDouble(b);
      if (weight == 0) {
        continue;
      }
      Period period = periods.get(b);
      double[] sensitivity = period.sensitivities().apply(patient);
      for (int i = 0; i < length; i++) {
        all[b * length + i] = weight * sensitivity[i];
      }
      for (int k = 0; k < sums.length && b >= early; k++) {
        double gain = course.gain(k, cause, period.step());
        double shift = course.shift(k, cause, period.step());
        for (int i = b * length; i < (b + 1) * length; i++) {
          gains[k][i] += gain * all[i];
          shifts[k][i] += shift * all[i];
        }
      }
    }
    for (int k = 0; k < sums.length && course.ends(cause); k++) {
      for (int j = 0; j < times.length; j++) {
        double[] sum = levels[k][j];
        int split = Math.min(sum.length, early * length);
        double level = course.level(k, cause, completed[j], true);
        for (int i = 0; i < split; i++) {
          sum[i] += level * all[i];
        }
        level = course.level(k, cause, completed[j], false);
        for (int i = split; i < sum.length; i++) {
          sum[i] += level * all[i];
        }
      }
    }
  }

  /** Turns to the periods of some strata that come after a time. */
  private void beginPeriods(int[] strata, double after) {
    endPeriods();
    double[] ends = errors.periodEnds();
    periods = new ArrayList<>();
    for (int s : strata) {
      int group = timeline.groupAfter(s, after);
      while (group < timeline.groupAfter(s, times[times.length - 1])) {
        int number = Sorted.countBelow(ends, timeline.groupTime[group]);
        int end = timeline.groupAfter(s, ends[number]);
        int step = steps.stepOf(timeline.groupTime[(group + end - 1) / 2]);
        periods.add(new Period(s, number, group, end, step, errors.sensitivities(group, end)));
        group = end;
      }
    }
    periods.sort(Comparator.comparingDouble(period -> timeline.groupTime[period.from()]));
    for (int j = 0, begun = 0; j < times.length; j++) {
      while (begun < periods.size() && timeline.groupTime[periods.get(begun).from()] <= times[j]) {
        begun++;
      }
      for (double[][] state : levels) {
        state[j] = new double[begun * length];
      }
    }
    Arrays.setAll(gains, k -> new double[periods.size() * length]);
    Arrays.setAll(shifts, k -> new double[periods.size() * length]);
  }

  /** Passes on the sums of the current periods. It must be called after the last patient. */
  void endPeriods() {
    double[] sensitivity = new double[length];
    for (int k = 0; k < sums.length && !periods.isEmpty(); k++) {
      for (int j = 0; j < times.length; j++) {
        for (int at = 0; at < levels[k][j].length; at += length) {
          for (int i = 0; i < length; i++) {
            sensitivity[i] = reach[j] * gains[k][at + i] + shifts[k][at + i] - levels[k][j][at + i];
          }
          Period period = periods.get(at / length);
          sums[k][j].add(period.stratum(), period.number(), 1, sensitivity);
        }
      }
    }
  }

  /** The error of the k-th state's curve at the j-th time. */
  HazardErrors.Deviation deviation(int k, int j) {
    return sums[k][j].deviation(times[j]);
  }
}
