package smoothcox.timevarying;

import java.util.Arrays;
import java.util.function.DoublePredicate;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Window;
import smoothcox.smoothing.Windows;

/**
 * The model hazard(t | x) = hazard0(t) exp{b(t)'x}, which is (2.1) of the 2003 working paper of
 * Tian, Zucker and Wei, with its data and the way in which b is to be smoothed.
 *
 * @param degree of the local polynomial in time: 0 or 1
 * @param varying the columns whose effects change; the others are constant
 * @param integral whether constant effects are averages of curves, the paper's (5.1), rather than
 *     the solution of their profile score equation
 * @param cox the plain Cox coefficients, where fits start and any stabilising prior is centred
 * @param coxPenalty the precision of the prior that held each infinite Cox coefficient; 0 for the
 *     others
 */
public record LocalModel(
    SurvivalData data,
    Windows windows,
    int degree,
    int[] varying,
    boolean integral,
    FollowUp followUp,
    double[] cox,
    double[] coxPenalty) {

  /** Above this many rows the grid is coarser, since each node costs a pass over them. */
  private static final int LARGE = 20_000;

  /** The analysis window, and whether the estimate is held within one bandwidth of its ends. */
  public record FollowUp(double origin, double tau, boolean hold) {}

  public static EventSpread eventsOf(SurvivalData data) {
    return new EventSpread(data.timeline().times, data.eventWeights());
  }

  public LocalModel withWindows(Windows other) {
    return new LocalModel(data, other, degree, varying, integral, followUp, cox, coxPenalty);
  }

  LocalModel withVarying(int[] columns) {
    return new LocalModel(data, windows, degree, columns, integral, followUp, cox, coxPenalty);
  }

  LocalModel withData(SurvivalData other, Windows itsWindows) {
    return new LocalModel(other, itsWindows, degree, varying, integral, followUp, cox, coxPenalty);
  }

  /** The same data, smoothed in another way and without a hold at the ends. */
  LocalModel smoothedBy(Windows other, int otherDegree) {
    FollowUp free = new FollowUp(followUp.origin(), followUp.tau(), false);
    return new LocalModel(data, other, otherDegree, varying, false, free, cox, coxPenalty);
  }

  public EventSpread events() {
    return windows.events();
  }

  int[] constant() {
    return Vectors.complement(varying, data.columns());
  }

  /** The number of parameters of one local fit. */
  public int parameters() {
    return varying.length * (degree + 1);
  }

  boolean large() {
    return data.rows() > LARGE;
  }

  /**
   * The times at least one bandwidth from both ends of follow-up, [origin + h, tau - h], where h
   * may change with time. If the windows are too wide for any, both ends are the middle of
   * follow-up.
   */
  double[] interior() {
    double from = firstTime(t -> t - windows.at(t).bandwidth() >= followUp.origin());
    double to = firstTime(t -> t + windows.at(t).bandwidth() > followUp.tau());
    if (windows.leastEvents() == 0) {
      from = followUp.origin() + windows.bandwidth();
      to = followUp.tau() - windows.bandwidth();
    }
    double middle = (followUp.origin() + followUp.tau()) / 2;
    return from <= to ? new double[] {from, to} : new double[] {middle, middle};
  }

  /** The first time at which a condition holds, by bisection. Only widened windows need it. */
  private double firstTime(DoublePredicate holds) {
    double low = followUp.origin();
    double high = followUp.tau();
    for (int i = 0; i < 50 && windows.leastEvents() > 0; i++) {
      double middle = (low + high) / 2;
      if (holds.test(middle)) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  /** The range over which the estimate changes. */
  double[] fittedRange() {
    return followUp.hold() ? interior() : new double[] {events().first(), events().last()};
  }

  /** The window that gives the estimate at each time. */
  Window[] windowsAt(double[] times) {
    double[] range =
        followUp.hold() ? interior() : new double[] {-Double.MAX_VALUE, Double.MAX_VALUE};
    Window[] result = new Window[times.length];
    Arrays.setAll(result, g -> windows.at(Math.max(range[0], Math.min(range[1], times[g]))));
    return result;
  }

  /** The unit of time in which a local slope is measured. */
  double slopeUnit(Window window) {
    double range = events().last() - events().first();
    return range > 0 ? Math.min(window.bandwidth(), range) : 1;
  }

  /** Whether the fit is the same at all times. */
  boolean flat() {
    return varying.length == 0 || (degree == 0 && Double.isInfinite(windows.bandwidth()));
  }

  /** Whether the windows weight all events alike, so that a test could see no change in them. */
  public boolean blind() {
    return windows.at(events().first()).weight(events().last()) > 0.999;
  }

  /** This model or, if holding the ends would leave only one time to estimate, one with no hold. */
  LocalModel unheldIfEmpty() {
    double[] range = interior();
    return range[0] < range[1] ? this : smoothedBy(windows, degree);
  }

  /**
   * The nodes of the fitted curve. With few distinct event times, each is a node, so that the
   * baseline hazard and the log likelihood involve no interpolation.
   */
  double[] grid() {
    double[] range = fittedRange();
    if (flat() || large()) {
      return grid(6, 24);
    }
    double[] times = events().points();
    int most = times.length <= ScoreCells.EXACT_TIMES ? times.length : 0;
    return Sorted.union(grid(10, 50), Sorted.between(times, range[0], range[1], most));
  }

  /** Nodes over the fitted range: at least so many to each bandwidth, and so many steps in all. */
  double[] grid(double perBandwidth, int leastSteps) {
    double[] range = fittedRange();
    return flat()
        ? new double[] {range[0]}
        : windows.grid(range[0], range[1], perBandwidth, leastSteps);
  }

  /**
   * The ends of the time cells within which scores are summed. A cell is at most an eighth of a
   * bandwidth long, so that a kernel weight is nearly constant within it.
   */
  public double[] cellEnds() {
    double narrowest = Double.POSITIVE_INFINITY;
    for (int decile = 1; decile < 10; decile++) {
      narrowest = Math.min(narrowest, windows.at(events().quantile(decile / 10.0)).bandwidth());
    }
    return ScoreCells.partition(events(), narrowest / 8);
  }
}
