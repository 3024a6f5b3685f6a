package smoothcox.quantile;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * How much each row counts in the mean covariates, where the product estimator takes its baseline.
 *
 * <p>A row that starts where a censored row of the same stratum and risk stops only continues it,
 * and is not counted again. Splitting rows therefore leaves the mean as it is.
 */
final class Subjects {
  private Subjects() {}

  /** Each row's share of the subjects. */
  static double[] shares(SurvivalData data, double[] logRisk) {
    double[] weight = data.timeline().hasEntryTimes() ? newWeight(data, logRisk) : data.weight();
    return Vectors.scaled(1 / Vectors.sum(weight), weight);
  }

  /** Each row's weight, less the part that it takes over from rows which it continues. */
  private static double[] newWeight(SurvivalData data, double[] logRisk) {
    Timeline timeline = data.timeline();
    int[] byRisk = Sorted.order(logRisk);
    int[] starting = ordered(timeline, byRisk, timeline.start);
    int[] censored = Arrays.stream(byRisk).filter(row -> !timeline.event[row]).toArray();
    int[] stopping = ordered(timeline, censored, timeline.stop);
    double[] fresh = data.weight().clone();
    double[] left = data.weight().clone();
    for (int i = 0, j = 0; i < starting.length && j < stopping.length; ) {
      int later = starting[i];
      int earlier = stopping[j];
      double gap = timeline.stratum[later] - timeline.stratum[earlier];
      gap = gap != 0 ? gap : timeline.start[later] - timeline.stop[earlier];
      gap = gap != 0 ? gap : logRisk[later] - logRisk[earlier];
      if (gap == 0) {
        double shared = Math.min(fresh[later], left[earlier]);
        fresh[later] -= shared;
        left[earlier] -= shared;
      }
      if (gap < 0 || fresh[later] == 0) {
        i++;
      } else {
        j++;
      }
    }
    return fresh;
  }

  private static int[] ordered(Timeline timeline, int[] rows, double[] time) {
    return Sorted.reorder(Sorted.reorder(rows, time), timeline.stratum, timeline.strata());
  }
}
