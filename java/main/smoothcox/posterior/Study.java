package smoothcox.posterior;

import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.numerics.Sorted;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.EventSpread;

/**
 * What the terms and the likelihood of one model share.
 *
 * @param cohort the rows, with their columns as {@link ColumnGroup} has recoded them
 * @param followUp the start and the end of the analysis
 * @param cox the plain Cox coefficients, from which the fit starts
 * @param ridge for each of the data's columns, the precision of a weak prior on its average effect,
 *     which holds an infinite one; else 0
 * @param curves the total of {@link Term#curves}
 */
public record Study(
    Cohort cohort,
    EventSpread events,
    double[] followUp,
    double[] cox,
    double[] ridge,
    int curves) {
  /** More splines than this add cost and nothing else, even at ten million rows. */
  private static final int MOST_SPLINES = 40;

  /** Fewer could not follow a curve with one bend. */
  private static final int FEWEST_SPLINES = 6;

  /** Takes the rows in their final coding. */
  public static Study of(
      Cohort cohort, double[] followUp, double[] cox, double[] ridge, int curves) {
    SurvivalData data = cohort.data();
    EventSpread events = new EventSpread(data.timeline().times, data.eventWeights());
    return new Study(cohort, events, followUp, cox, ridge, curves);
  }

  public SurvivalData data() {
    return cohort.data();
  }

  /**
   * The splines for a curve in time. Their knots are even on the mean of the {@link Clocks}, with
   * the outer two at the ends of follow-up. The events must have two or more distinct times.
   */
  public CubicSplines splines() {
    return splines(splineCount());
  }

  /** The same, with at most {@code count} splines. */
  public CubicSplines splines(int count) {
    double[] knots = new Clocks(events).divide(count - 3);
    knots[0] = followUp[0];
    knots[knots.length - 1] = followUp[1];
    return new CubicSplines(Sorted.union(knots));
  }

  /**
   * The number of splines for each curve, which is well above the degrees of freedom that the
   * events can support. Many curves get fewer each, as the cost is cubic in their total.
   */
  public int splineCount() {
    double wanted = Math.min(7 * Math.pow(events.total(), 0.2), 100 / Math.sqrt(curves));
    return (int) Math.max(FEWEST_SPLINES, Math.min(Math.round(wanted), MOST_SPLINES));
  }
}
