package smoothcox.posterior;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.CubicSplines;

/**
 * Some own columns of a {@link Term}: functions of the <em>gap</em>, which is the time since a
 * subject's treatment, times its dose. They are zero before the treatment, and again once a rival
 * has been given after it. A treatment counts from its own time on.
 *
 * @param treatment its place in {@link Subject#treated} and {@link Subject#dose}
 * @param rivals the places of the treatments that take over from it
 * @param bases the functions of the gap, whose columns follow one another from {@code firstColumn};
 *     those of the first add up to 1
 * @param unit the dose that counts as 1
 * @param longest the longest gap for which anyone was followed
 * @param meanColumn the column whose coefficient is the mean effect
 * @param ridge the precision of a weak prior on that mean; 0 for none
 */
public record Exposure(
    int treatment,
    int[] rivals,
    int firstColumn,
    List<TimeBasis> bases,
    double unit,
    double longest,
    int meanColumn,
    double ridge) {
  /** Those of all a model's terms. */
  public static List<Exposure> of(Layout layout) {
    return IntStream.range(0, layout.terms().size())
        .boxed()
        .flatMap(j -> layout.terms().get(j).exposures(layout.firstOwn(j)).stream())
        .toList();
  }

  /** Their weak priors, as rows for {@link Quadratic#ridge}. */
  public static List<double[]> ridgeRows(Layout layout) {
    List<double[]> rows = new ArrayList<>();
    for (Exposure exposure : of(layout)) {
      if (exposure.ridge > 0) {
        double[] column = Vectors.unit(layout.columns(), exposure.meanColumn);
        rows.add(layout.gradient(0, Vectors.scaled(Math.sqrt(exposure.ridge), column)));
      }
    }
    return rows;
  }

  /**
   * The time at which a rival takes over, given a subject's time and dose of each treatment;
   * infinite for never.
   */
  public static double end(
      int treatment, int[] rivals, IntToDoubleFunction treated, IntToDoubleFunction dose) {
    double start = treated.applyAsDouble(treatment);
    double end = Double.POSITIVE_INFINITY;
    for (int rival : rivals) {
      double time = treated.applyAsDouble(rival);
      if (time > start && time < end && dose.applyAsDouble(rival) != 0) {
        end = time;
      }
    }
    return end;
  }

  /** When it starts to count for a subject; infinite for never, or if they have no treatments. */
  public double start(Subject subject) {
    return subject.dose().length == 0 || subject.dose()[treatment] == 0
        ? Double.POSITIVE_INFINITY
        : subject.treated()[treatment];
  }

  /** When it ceases to count. */
  public double end(Subject subject) {
    return subject.dose().length == 0
        ? Double.POSITIVE_INFINITY
        : end(treatment, rivals, k -> subject.treated()[k], k -> subject.dose()[k]);
  }

  /** Whether it counts for a subject at a time. */
  public boolean counts(Subject subject, double time) {
    return time >= start(subject) && time < end(subject);
  }

  /** Adds the values of some bases at a gap, times a dose, to the columns from {@code from} on. */
  public static void addTo(
      double[] columns, int from, List<TimeBasis> bases, double gap, double dose) {
    int first = from;
    for (TimeBasis basis : bases) {
      basis.at(gap).addTo(columns, first, dose);
      first += basis.size();
    }
  }

  /** The time at which one of a subject's curves outruns its data; infinite for never. */
  public static double knownUntil(List<Exposure> exposures, Subject subject) {
    double known = Double.POSITIVE_INFINITY;
    for (Exposure exposure : exposures) {
      // The slack allows for the rounding of a gap that is added to its time of treatment again.
      double last = exposure.start(subject) + exposure.longest * (1 + 1e-9);
      if (!exposure.splines().isEmpty() && last < exposure.end(subject)) {
        known = Math.min(known, last);
      }
    }
    return known;
  }

  /** Its part of a subject's log hazard at a time, given the coefficients of all the columns. */
  public double effect(Subject subject, double time, double[] coefficients) {
    if (!counts(subject, time)) {
      return 0;
    }
    double sum = 0;
    int first = firstColumn;
    for (TimeBasis basis : bases) {
      sum += basis.at(time - start(subject)).of(coefficients, first);
      first += basis.size();
    }
    return sum * subject.dose()[treatment] / unit;
  }

  /** The splines among its bases; none if it is a step. */
  public List<CubicSplines> splines() {
    return bases.stream().flatMap(basis -> basis.splines().stream()).toList();
  }
}
