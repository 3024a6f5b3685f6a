package smoothcox.timevarying;

import smoothcox.numerics.InputException;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Windows;

/**
 * The rules that apply when the user sets no bandwidth. Their constants were tuned by simulation;
 * studies/tv.md gives the designs and the results.
 */
public final class Defaults {
  private Defaults() {}

  /**
   * The fewest events that a window of a chosen bandwidth may hold: 5% of all events, and at least
   * 10 plus 10 for each parameter of a local fit.
   */
  public static double leastEvents(EventSpread events, int parameters) {
    return Math.ceil(Math.max(leastEvents(parameters), 0.05 * events.total()));
  }

  static double leastEvents(int parameters) {
    return 10 + 10 * parameters;
  }

  /** A window with fewer kernel-weighted events than this supports no normal approximation. */
  static double sparseEvents(LocalModel model) {
    return 2 + 2 * model.parameters();
  }

  /** The times that the data support: the middle 90% of the events, within any hold. */
  static double[] range(LocalModel model) {
    double from = model.events().quantile(0.05);
    double to = model.events().quantile(0.95);
    double[] fitted = model.fittedRange();
    boolean overlap = fitted[0] < fitted[1] && fitted[0] < to && fitted[1] > from;
    return overlap
        ? new double[] {Math.max(from, fitted[0]), Math.min(to, fitted[1])}
        : new double[] {from, to};
  }

  /**
   * The fit on which corrected limits are centred. It is local linear, so a slope in the effect
   * causes no bias, and its windows are narrow, so curvature causes little. With d events, and s
   * the {@link #scale} of their times,
   *
   * <pre>
   * h = 0.55 s d^(-1/5),
   * </pre>
   *
   * or the estimate's own bandwidth if that is smaller. A window is widened to hold d^(4/5) / 4
   * events, and at least 25 plus 10 for each varying coefficient. The rule does not look at the
   * effects, so the windows stay narrow even when cross-validation misses a feature.
   */
  static LocalModel corrected(LocalModel model) {
    Windows own = model.windows();
    double events = model.events().total();
    double rule = 0.55 * scale(model) * Math.pow(events, -0.2);
    double bandwidth = own.bandwidth() > 0 ? Math.min(own.bandwidth(), rule) : rule;
    double least = Math.max(0.25 * Math.pow(events, 0.8), 15 + leastEvents(model.varying().length));
    return model.smoothedBy(Windows.fixed(own.kernel(), own.events(), bandwidth, least), 1);
  }

  /**
   * Inflates the influence of a corrected estimate, since its standard error is itself an estimate.
   * Three standard errors out, a quantile of Student's t with v degrees of freedom is about 1 + 2.5
   * / v times the normal's, and a robust error gets that multiplier. The model's variance is less
   * noisy, and gets 1 + 1.25 / v.
   *
   * <p>Here v is the number of {@code events} behind the estimate. For a robust error it is at most
   * the effective number of clusters, (sum of a^2)^2 / sum of a^4 over the clusters' influences a.
   */
  static double[] widened(double[] influence, double events, boolean robust) {
    double squares = 0;
    double fourths = 0;
    for (double value : influence) {
      squares += value * value;
      fourths += value * value * value * value;
    }
    double freedom = robust && fourths > 0 ? Math.min(events, squares * squares / fourths) : events;
    return Vectors.scaled(1 + (robust ? 2.5 : 1.25) / Math.max(freedom, 2.5), influence);
  }

  /**
   * The models that a test uses, one for each bandwidth that the user gave it. With none given it
   * uses the fit's own windows. It takes the default windows of a test instead if the data have
   * {@code chosen} the fit's bandwidth, or if that is too wide to show any change.
   */
  public static LocalModel[] forTests(LocalModel model, boolean chosen, double[] bandwidths) {
    if (bandwidths.length == 0) {
      return new LocalModel[] {chosen || model.blind() ? forTests(model) : model};
    }
    LocalModel[] models = new LocalModel[bandwidths.length];
    for (int i = 0; i < models.length; i++) {
      models[i] =
          model.withWindows(
              Windows.fixed(model.windows().kernel(), model.events(), bandwidths[i], 0));
      models[i].windows().requireMoreThan(1);
      if (models[i].blind()) {
        throw new InputException(
            "`bandwidth` is so wide that all events count alike, and no change could show.",
            "Use a smaller value, or leave it out.");
      }
    }
    return models;
  }

  /**
   * The default windows of a test: h = 0.4 s, for the {@link #scale} s, widened to hold 30% of the
   * events or, with many columns, up to 60%. They depend on the event times alone. A bandwidth
   * chosen from the effects would make the test reject too often.
   */
  public static LocalModel forTests(LocalModel model) {
    EventSpread events = model.events();
    double least =
        Math.max(
            0.3 * events.total(), Math.min(0.6 * events.total(), 5 + 5 * model.data().columns()));
    return model.smoothedBy(
        Windows.fixed(model.windows().kernel(), events, 0.4 * scale(model), least), 0);
  }

  /**
   * The spread s of the event times: the distance from their 10% point to their 90% point. It is
   * divided by the kernel's radius, so that all kernels get windows of about the same reach.
   */
  private static double scale(LocalModel model) {
    EventSpread events = model.events();
    double spread = events.quantile(0.9) - events.quantile(0.1);
    return (spread > 0 ? spread : events.last() - events.first())
        / model.windows().kernel().radius();
  }
}
