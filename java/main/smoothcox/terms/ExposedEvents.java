package smoothcox.terms;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.model.Cohort;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Study;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.EventSpread;

/**
 * The events of those for whom one treatment counts, by the time since it.
 *
 * @param gaps if there are none, the longest gap stands in for them
 * @param longest the longest gap for which anyone is followed
 * @param unit the root mean square of the doses at the events
 * @param compared whether, once it is first given, there are events both under it and not under it
 */
record ExposedEvents(EventSpread gaps, double longest, double unit, boolean compared) {
  /** This many quantiles stand for the events when a prior is scaled. */
  private static final int QUANTILES = 40;

  /** Takes the treatment's place among the cohort's, and the places of its rivals. */
  static ExposedEvents of(Study study, int treatment, int[] rivals) {
    Cohort cohort = study.cohort();
    Timeline timeline = study.data().timeline();
    double[] treated = cohort.treated()[treatment];
    double[] dose = cohort.dose()[treatment];
    IntStream.Builder exposed = IntStream.builder();
    double longest = 0;
    double earliest = Double.POSITIVE_INFINITY;
    double lastOther = Double.NEGATIVE_INFINITY;
    double largest = 0;
    for (int i = 0; i < treated.length; i++) {
      int row = i;
      double stop = Math.min(timeline.stop[row], study.followUp()[1]);
      boolean atExit = false;
      if (dose[row] != 0 && treated[row] <= stop) {
        double end =
            Exposure.end(
                treatment, rivals, k -> cohort.treated()[k][row], k -> cohort.dose()[k][row]);
        if (end > (timeline.hasEntryTimes() ? timeline.start[row] : study.followUp()[0])) {
          longest = Math.max(longest, Math.min(end, stop) - treated[row]);
          earliest = Math.min(earliest, treated[row]);
          largest = Math.max(largest, Math.abs(dose[row]));
        }
        atExit = end > stop;
      }
      if (timeline.event[row] && atExit) {
        exposed.add(row);
      } else if (timeline.event[row]) {
        lastOther = Math.max(lastOther, stop);
      }
    }
    int[] rows = exposed.build().toArray();
    if (rows.length == 0) {
      EventSpread none = new EventSpread(new double[] {longest}, new double[] {1});
      return new ExposedEvents(none, longest, largest > 0 ? largest : 1, false);
    }
    double[] weights = Vectors.select(study.data().weight(), rows);
    double[] squares = Arrays.stream(rows).mapToDouble(row -> dose[row] * dose[row]).toArray();
    double[] gaps = Arrays.stream(rows).mapToDouble(i -> timeline.stop[i] - treated[i]).toArray();
    boolean dosesDiffer = Arrays.stream(rows).anyMatch(row -> dose[row] != dose[rows[0]]);
    return new ExposedEvents(
        EventSpread.ofEvents(merged(gaps, longest), weights),
        longest,
        Math.sqrt(Vectors.dot(weights, squares) / Vectors.sum(weights)),
        dosesDiffer || lastOther >= earliest);
  }

  /** Gaps that differ only by the rounding of their subtraction become equal. */
  private static double[] merged(double[] gaps, double longest) {
    double[] merged = gaps.clone();
    int[] order = Sorted.order(gaps);
    for (int i = 1; i < order.length; i++) {
      if (gaps[order[i]] - gaps[order[i - 1]] <= 1e-9 * longest) {
        merged[order[i]] = merged[order[i - 1]];
      }
    }
    return merged;
  }

  double[] quantiles() {
    double[] quantiles = new double[QUANTILES];
    Arrays.setAll(quantiles, i -> gaps.quantile((i + 0.5) / QUANTILES));
    return quantiles;
  }

  /** The mean of each function of a basis over the events. */
  double[] means(TimeBasis basis) {
    double[] means = new double[basis.size()];
    for (int i = 0; i < gaps.points().length; i++) {
      basis.at(gaps.points()[i]).addTo(means, 0, gaps.weight(i) / gaps.total());
    }
    return means;
  }

  /** Those of some ascending cuts that have events before them, after them and between them. */
  double[] separating(double[] cuts) {
    double[] points = gaps.points();
    return IntStream.range(0, cuts.length)
        .filter(
            i -> {
              int before = Sorted.countUpTo(points, cuts[i]);
              int earlier = i == 0 ? 0 : Sorted.countUpTo(points, cuts[i - 1]);
              return cuts[i] > 0
                  && before < points.length
                  && before > (i > 0 && cuts[i - 1] > 0 ? earlier : 0);
            })
        .mapToDouble(i -> cuts[i])
        .toArray();
  }
}
