package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;

/**
 * The covariates of a new patient over time. They are {@code spells[k]} after {@code cuts[k]}, up
 * to {@code cuts[k + 1]}, as in the (start, stop] rows of R's {@code Surv()}.
 *
 * @param start predictions are conditional on no event before it; minus infinity for no condition
 */
public record History(List<Subject> spells, double[] cuts, double start) {
  /** A patient whose covariates stay fixed. */
  public static History of(Subject patient, double start) {
    double[] always = {Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY};
    return new History(List.of(patient), always, start);
  }

  /** The events after this time, up to {@code cuts[k + 1]}, count in spell k. */
  double after(int k) {
    return Math.max(cuts[k], Math.nextDown(start));
  }

  /** The times at which a period of the model's errors must end, for none to span two spells. */
  public double[] breaks(FittedModel model) {
    double[] times = Arrays.copyOf(cuts, cuts.length + 1);
    times[cuts.length] = Math.nextDown(start);
    return lastEventsBy(model, times);
  }

  /** The last event time at or before each finite one of {@code times}, where there is one. */
  static double[] lastEventsBy(FittedModel model, double... times) {
    double[] events = model.jumpTimeline().times;
    return Arrays.stream(times)
        .filter(time -> time >= events[0] && Double.isFinite(time))
        .map(time -> events[Sorted.countUpTo(events, time) - 1])
        .toArray();
  }
}
