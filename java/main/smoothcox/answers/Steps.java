package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Supplier;
import smoothcox.data.Timeline;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Exponentials;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * The steps of time in which many patients' curves are computed, with each cause's baseline hazard
 * summed within them. Step b holds the events after {@code ends[b - 1]}, up to {@code ends[b]}.
 *
 * <p>While patients times event times stay within a budget, every event time ends a step, and the
 * curves are exact. Otherwise a step holds several event times, and a patient's relative hazard is
 * taken at their mean, which is still exact for constant effects and else right to second order.
 */
final class Steps {
  private static final double BUDGET = 4e6;
  private static final int FEWEST = 64;

  final double[] ends;

  /** The length of each step, not counting time before the origin of restricted means. */
  final double[] width;

  /** The baseline's total, by cause, stratum and step. */
  final double[][][] baseline;

  /**
   * By stratum and step: the share of the step's baseline hazard that has passed, on average over
   * its length. It is 0 if all the events are at the step's end.
   */
  final double[][] passed;

  /** By step: the share of its events that come before a typical one: 0 at one time, else half. */
  final double[] earlier;

  final SharedBaselines shared;
  final List<FittedModel> causes;

  /** Makes the steps before the start; absent if there is no start. */
  private final Optional<Supplier<Steps>> earlierSteps;

  private Steps before;

  /** By cause: fills in a subject's log relative hazard in each step. */
  final List<BiConsumer<Subject, double[]>> logRelativeHazards = new ArrayList<>();

  /**
   * Steps up to the last of the ascending {@code times}, each of which ends one.
   *
   * @param jumps each cause's baseline jumps
   * @param start events before it are left out; minus infinity to leave out none
   */
  Steps(
      List<FittedModel> causes,
      List<double[]> jumps,
      double[] times,
      double start,
      Population population) {
    this.causes = causes;
    double[] untilStart = {Math.nextDown(start)};
    earlierSteps =
        Double.isFinite(start)
            ? Optional.of(
                () -> new Steps(causes, jumps, untilStart, Double.NEGATIVE_INFINITY, population))
            : Optional.empty();
    double last = times[times.length - 1];
    double origin = HazardForecast.origin(start);
    double[] events =
        Sorted.union(causes.stream().map(m -> m.jumpTimeline().times).toArray(double[][]::new));
    int most = (int) Math.max(FEWEST, BUDGET / population.size());
    double[] all =
        Sorted.union(Sorted.between(events, start, last, most), times, new double[] {origin});
    ends = Sorted.between(all, start, last, all.length);
    width = new double[ends.length];
    Arrays.setAll(width, b -> ends[b] <= origin ? 0 : ends[b] - ends[b - 1]);
    earlier = new double[ends.length];
    for (int b = 1; b < ends.length; b++) {
      int held = Sorted.countUpTo(events, ends[b]) - Sorted.countUpTo(events, ends[b - 1]);
      earlier[b] = held > 1 ? 0.5 : 0;
    }
    shared = new SharedBaselines(causes.get(0).data(), population, last);
    int strata = causes.get(0).data().timeline().strata();
    baseline = new double[causes.size()][strata][ends.length];
    passed = new double[strata][ends.length];
    for (int c = 0; c < causes.size(); c++) {
      double[] meanTimes = addCause(c, causes.get(c).jumpTimeline(), jumps.get(c), start);
      logRelativeHazards.add(causes.get(c).logRelativeHazards(meanTimes));
    }
    for (int s = 0; s < strata; s++) {
      for (int b = 0; b < ends.length; b++) {
        double total = 0;
        for (double[][] cause : baseline) {
          total += cause[s][b];
        }
        passed[s][b] = total * width[b] > 0 ? passed[s][b] / (total * width[b]) : 0;
      }
    }
  }

  /** Sums one cause's jumps into the steps, and returns their mean time in each. */
  private double[] addCause(int cause, Timeline timeline, double[] jumps, double start) {
    double[] total = new double[ends.length];
    double[] meanTimes = ends.clone();
    for (int g = 0; g < jumps.length; g++) {
      double time = timeline.groupTime[g];
      int b = stepOf(time);
      if (time >= start && b < ends.length && jumps[g] > 0) {
        int stratum = timeline.stratum[timeline.groupRow[g]];
        baseline[cause][stratum][b] += jumps[g];
        passed[stratum][b] += jumps[g] * (ends[b] - time);
        int[] pool = shared.pool(stratum);
        if (pool.length > 0 && shared.end(pool[0]) < time) {
          double lent = shared.share(stratum, time) * jumps[g];
          for (int i = 0; i < pool.length && shared.end(pool[i]) < time; i++) {
            baseline[cause][pool[i]][b] += lent;
            passed[pool[i]][b] += lent * (ends[b] - time);
          }
        }
        double share = jumps[g] / (total[b] + jumps[g]);
        meanTimes[b] = total[b] == 0 ? time : meanTimes[b] + share * (time - meanTimes[b]);
        total[b] += jumps[g];
      }
    }
    return meanTimes;
  }

  /** A patient's cumulative hazard of one cause before the start. */
  double hazardBefore(int cause, Subject patient) {
    if (earlierSteps.isEmpty()) {
      return 0;
    }
    Steps earlier = before();
    double[] risks = new double[earlier.count()];
    earlier.logRelativeHazards.get(cause).accept(patient, risks);
    Exponentials.inPlace(risks);
    return Vectors.dot(risks, earlier.baseline[cause][patient.stratum()]);
  }

  private synchronized Steps before() {
    if (before == null) {
      before = earlierSteps.orElseThrow().get();
    }
    return before;
  }

  int count() {
    return ends.length;
  }

  /** The step that holds an event at {@code time}. */
  int stepOf(double time) {
    return Sorted.countBelow(ends, time);
  }

  /** For each time, the number of steps that are complete by then. */
  int[] completed(double[] times) {
    return Arrays.stream(times).mapToInt(time -> Sorted.countUpTo(ends, time)).toArray();
  }
}
