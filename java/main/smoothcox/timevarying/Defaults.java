package smoothcox.timevarying;

import smoothcox.numerics.Vectors;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Windows;

/** The rules that apply when the user sets no bandwidth. docs/calibration.md measures them. */
public final class Defaults {
  private Defaults() {}

  static double tune(String name, double otherwise) {
    return Double.parseDouble(System.getProperty(name, Double.toString(otherwise)));
  }

  /** The fewest events that a window of a chosen bandwidth may hold. */
  public static double leastEvents(EventSpread events, int parameters) {
    return Math.ceil(Math.max(10 + 10 * parameters, tune("floor", 0.05) * events.total()));
  }

  /** A window with fewer kernel-weighted events than this supports no normal approximation. */
  static double sparseEvents(Model model) {
    return 2 + 2 * model.parameters();
  }

  /** The times that the data support: the middle 90% of the events, within any hold. */
  static double[] range(Model model) {
    double from = model.events().quantile(0.05);
    double to = model.events().quantile(0.95);
    double[] fitted = model.fittedRange();
    boolean overlap = fitted[0] < fitted[1] && fitted[0] < to && fitted[1] > from;
    return overlap
        ? new double[] {Math.max(from, fitted[0]), Math.min(to, fitted[1])}
        : new double[] {from, to};
  }

  /**
   * The fit on which a corrected band is centred: local linear, which has no bias from a slope, in
   * narrower windows, which leave little from curvature. The windows hold a share of the events
   * that falls with their number, so they stay narrow when cross-validation misses a feature.
   */
  static Model corrected(Model model) {
    Windows own = model.windows();
    EventSpread events = model.events();
    double spread = events.quantile(0.9) - events.quantile(0.1);
    double h =
        Math.min(
            tune("shrink", 1) * own.bandwidth(),
            tune("caph", 0.8) * spread * Math.pow(events.total(), -0.2));
    double least =
        Math.max(
            tune("leastc", 0.5) * Math.pow(events.total(), 0.8), 10 + 10 * model.varying().length);
    return model.smoothedBy(Windows.fixed(own.kernel(), events, h, least), (int) tune("degree", 1));
  }

  /**
   * Widens a corrected estimate's error as Student's t widens the normal at three standard errors.
   * The degrees of freedom are the events behind it or, if fewer, its effective number of clusters.
   */
  static double[] widened(double[] factor, double events, boolean robust) {
    double squares = 0;
    double fourths = 0;
    for (double value : factor) {
      squares += value * value;
      fourths += value * value * value * value;
    }
    double freedom = robust && fourths > 0 ? Math.min(events, squares * squares / fourths) : events;
    return Vectors.scaled(1 + 2.5 / Math.max(freedom, 2.5), factor);
  }

  /** The windows of a test: fixed by the event times alone, so that no choice needs calibrating. */
  public static Model forTests(Model model) {
    EventSpread events = model.events();
    double spread = events.quantile(0.9) - events.quantile(0.1);
    double bandwidth = tune("testh", 0.4) * (spread > 0 ? spread : events.last() - events.first());
    double least =
        Math.max(tune("testleast", 0.1) * events.total(), 5 + 5 * model.data().columns());
    return model.smoothedBy(Windows.fixed(model.windows().kernel(), events, bandwidth, least), 0);
  }
}
