package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.IntUnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;

/**
 * New patients' probabilities under competing risks: of being free of any event (state 0), and of
 * having had the event of cause k (state k), which is that cause's cumulative incidence. {@link
 * Course} has the formula. A patient is a population of one, so the errors are those of {@link
 * MeanCurves}, and carry the errors of all causes.
 *
 * @param causes the model of each cause's hazard, all fitted to the same rows
 * @param area whether to give the time spent in each state instead, from the start or else from 0
 */
public record Incidence(
    List<FittedModel> causes,
    int[] states,
    boolean area,
    Prediction.Interval interval,
    Confidence confidence) {
  /** Without errors, this many patients share the work of summing the baseline hazards. */
  private static final int BATCH = 64;

  private static final int BAND_KNOTS = 60;

  /** Finds the patients. It may be called from several threads. */
  @FunctionalInterface
  public interface Patients {
    /** Patient i, in the standard units of one cause's model. */
    Subject subject(int cause, int i);
  }

  /**
   * The results by state, patient and time.
   *
   * @param starts each patient's curves are conditional on no event before this time; minus
   *     infinity for no condition
   */
  public Limits[][][] of(Patients patients, double[] starts, double[] times, Work work) {
    Limits[][][] results = new Limits[states.length][starts.length][];
    boolean withErrors = interval != Prediction.Interval.NONE;
    int size = withErrors ? 1 : BATCH;
    for (int[] alike : withSameStart(starts)) {
      double start = starts[alike[0]];
      double[] grid = grid(patients, alike, start, Sorted.union(times));
      MeanCurves means = new MeanCurves(causes, grid, start, withErrors, work);
      work.forEach(
          "Predicting",
          (alike.length + size - 1) / size,
          task -> {
            int[] batch =
                Arrays.copyOfRange(alike, task * size, Math.min(alike.length, (task + 1) * size));
            // Each patient of the batch is a group with one member.
            Population population =
                new Population(
                    batch.length,
                    new double[] {1},
                    Optional.empty(),
                    (group, cause, only) -> patients.subject(cause, batch[group]));
            CurveEstimate[][] curves = means.of(population, states, area, Work.serial());
            for (int b = 0; b < batch.length; b++) {
              for (int k = 0; k < states.length; k++) {
                Limits[] all = limits(curves[b][k], states[k], grid, HazardForecast.origin(start));
                results[k][batch[b]] =
                    Arrays.stream(times)
                        .mapToObj(time -> all[Sorted.countBelow(grid, time)])
                        .toArray(Limits[]::new);
              }
            }
          });
    }
    return results;
  }

  /** The patients' numbers, in sets that have one start. */
  static List<int[]> withSameStart(double[] starts) {
    Map<Double, List<Integer>> sets =
        IntStream.range(0, starts.length)
            .boxed()
            .collect(Collectors.groupingBy(i -> starts[i], TreeMap::new, Collectors.toList()));
    return sets.values().stream().map(set -> set.stream().mapToInt(i -> i).toArray()).toList();
  }

  /**
   * The ascending {@code times}, with the start, the times between them at which a band is to hold,
   * and any cause's first event that {@link #beforeFirstEvent} will need.
   */
  private double[] grid(Patients patients, int[] alike, double start, double[] times) {
    List<double[]> parts = new ArrayList<>(List.of(times));
    if (start > times[times.length - 1]) {
      parts.add(new double[] {start});
    }
    int[] strata =
        Arrays.stream(alike).map(i -> patients.subject(0, i).stratum()).distinct().toArray();
    for (int state : interval == Prediction.Interval.NONE ? new int[0] : states) {
      for (int c = 0; c < causes.size(); c++) {
        Timeline timeline = causes.get(c).jumpTimeline();
        if (interval == Prediction.Interval.BAND) {
          int most = Math.max(0, BAND_KNOTS - times.length) / causes.size();
          parts.add(Sorted.between(timeline.times, times[0], times[times.length - 1], most));
        }
        if (Math.abs(state) == c + 1 && !area) {
          parts.add(firstEvents(timeline, strata, start).filter(t -> t > times[0]).toArray());
        }
      }
    }
    return Sorted.union(parts.toArray(double[][]::new));
  }

  /** The first event at or after the start, in each of the strata that has one. */
  private static DoubleStream firstEvents(Timeline timeline, int[] strata, double start) {
    IntUnaryOperator first = stratum -> timeline.groupAfter(stratum, Math.nextDown(start));
    return Arrays.stream(strata)
        .filter(stratum -> first.applyAsInt(stratum) < timeline.stratumGroups[stratum + 1])
        .mapToDouble(stratum -> timeline.groupTime[first.applyAsInt(stratum)]);
  }

  private Limits[] limits(CurveEstimate curve, int state, double[] grid, double origin) {
    if (interval == Prediction.Interval.NONE) {
      return Arrays.stream(curve.estimate()).mapToObj(Limits::point).toArray(Limits[]::new);
    }
    Scale rising = state > 0 ? Scale.INCIDENCE : Scale.EVENTS;
    Scale scale = area ? Scale.IDENTITY : state == 0 ? Scale.SURVIVAL : rising;
    double pointwise = confidence.pointwise();
    Limits[] limits =
        interval == Prediction.Interval.BAND
            ? Bands.of(curve, scale, confidence)
            : scale.limits(curve, i -> pointwise, i -> Double.NaN);
    for (int j = 0; j < grid.length && area; j++) {
      double longest = Math.max(0, grid[j] - origin);
      limits[j] = limits[j].map(time -> Math.max(0, Math.min(longest, time)), 1);
    }
    return state == 0 ? limits : beforeFirstEvent(limits, grid, origin);
  }

  /**
   * Until a cause's first event its estimate and standard error are 0, although the truth is not.
   * For a rare cause that may be a long time. The curve never falls, so the upper limits at its
   * first positive value also hold before it. If it has none, they are unknown.
   */
  private static Limits[] beforeFirstEvent(Limits[] limits, double[] grid, double origin) {
    Limits first =
        Arrays.stream(limits).filter(one -> one.estimate() > 0).findFirst().orElse(Limits.UNKNOWN);
    for (int j = 0; j < grid.length; j++) {
      if (limits[j].estimate() == 0 && grid[j] > origin) {
        limits[j] = new Limits(0, 0, 0, first.confHigh(), limits[j].bandLow(), first.bandHigh());
      }
    }
    return limits;
  }
}
