package smoothcox.timevarying;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * Contrasts c'b(t) of the time-varying coefficients at some times, or their integrals from the
 * origin, with their sampling errors. {@code Bands} makes limits of them, which are (3.4) to (3.6)
 * of the 2003 working paper of Tian, Zucker and Wei:
 *
 * <pre>
 * centre(t) +/- critical value * se(t).
 * </pre>
 *
 * In the paper the centre is the estimate itself. For limits that are corrected for smoothing bias,
 * the centre and se(t) are those of the fit that {@link Defaults#corrected} describes.
 */
public final class LocalEffects {
  private static final int MOST_NODES = 400;

  /**
   * The centre changes abruptly where b(t - h) - 2 b(t) + b(t + h) exceeds this many standard
   * errors. Chance does not give so sharp a bend, and it implies a bias of about one standard
   * error.
   */
  private static final double SHARPEST_BEND = 9;

  private final LocalFit fit;
  private final LocalModel centred;
  private final double[] at;
  private final boolean cumulative;
  private final boolean corrected;
  private final LocalInference inference;
  private final LocalFits exact;

  /** The requested times and those between them, over which a band holds. */
  private final double[] times;

  /**
   * The paper's sandwich covariance of the local fit at each requested time. It is empty where the
   * standard errors come from the influences instead.
   */
  private final double[][][] covariance;

  /** Takes ascending distinct times. */
  public LocalEffects(LocalFit fit, double[] at, boolean cumulative, boolean corrected, Work work) {
    this.fit = fit;
    this.at = at;
    this.cumulative = cumulative;
    this.corrected = corrected;
    LocalModel model = fit.model();
    centred = LocalInference.centred(fit, corrected);
    times = Sorted.union(at, spanning(centred, at[0], at[at.length - 1]));
    // The paper's sandwich applies if events are independent and each estimate is one window's.
    boolean local =
        !corrected && !cumulative && !model.data().robust() && model.constant().length == 0;
    var detail = ScoreNoise.detail(model.data(), local);
    inference = LocalInference.of(fit, corrected, times, new double[0], detail, work);
    exact = LocalFits.at(fit, cumulative ? new double[0] : at, work);
    covariance = new double[local ? at.length : 0][][];
    work.forEach(
        "Computing standard errors", covariance.length, i -> covariance[i] = exact.covariance(i));
  }

  /** Times across the range that the data support, close enough to draw the band. */
  public static double[] defaultTimes(LocalFit fit, boolean corrected) {
    double[] range = Defaults.range(fit.model());
    return spanning(LocalInference.centred(fit, corrected), range[0], range[1]);
  }

  private static double[] spanning(LocalModel model, double from, double to) {
    return Sorted.between(model.windows().grid(from, to, 6, 49), from, to, MOST_NODES);
  }

  /** The curve c'b(t) or its integral, for a contrast c of the coefficients in standard units. */
  public CurveEstimate curve(double[] contrast) {
    LocalModel model = fit.model();
    boolean changes =
        (corrected || !model.flat())
            && Vectors.maxAbs(Vectors.select(contrast, model.varying())) > 0;
    double[][] throughout = influences(contrast, changes && corrected);
    int[] levels = Vectors.indices(contrast.length);
    double[] estimate = new double[at.length];
    double[] centre = new double[at.length];
    double[] stdError = new double[at.length];
    double[][] influences = new double[at.length][];
    for (int i = 0; i < at.length; i++) {
      estimate[i] =
          cumulative
              ? value(fit.curve(), at[i], contrast)
              : Vectors.dot(exact.values()[i], contrast);
      centre[i] = changes && corrected ? value(inference.centre(), at[i], contrast) : estimate[i];
      influences[i] = throughout[Sorted.countBelow(times, at[i])];
      double variance =
          covariance.length == 0
              ? Vectors.dot(influences[i], influences[i])
              : Vectors.dot(
                  contrast,
                  Matrices.times(Matrices.select(covariance[i], levels, levels), contrast));
      stdError[i] = Math.sqrt(variance);
    }
    return new CurveEstimate(
        estimate, centre, stdError, influences, changes ? throughout : new double[0][], false);
  }

  /** The ridge at each requested time, as in {@link LocalFit}; empty for integrals. */
  public double[][] penalties() {
    return exact.penalties();
  }

  /** The requested times whose windows hold too few events for a normal approximation. */
  public double[] sparseTimes() {
    LocalModel model = fit.model();
    boolean few =
        corrected && model.events().total() < Defaults.leastEvents(model.varying().length);
    return Arrays.stream(at)
        .filter(
            t -> few || (!centred.flat() && inference.eventsNear(t) < Defaults.sparseEvents(model)))
        .toArray();
  }

  /** The requested times at which any contrast bends too sharply for its corrected limits. */
  public double[] abruptTimes(double[][] contrasts, Limits[][] limits) {
    return IntStream.range(0, corrected && !cumulative ? at.length : 0)
        .filter(
            i ->
                IntStream.range(0, contrasts.length)
                    .anyMatch(
                        c -> bend(at[i], contrasts[c]) > SHARPEST_BEND * limits[c][i].stdError()))
        .mapToDouble(i -> at[i])
        .toArray();
  }

  /** |b(t - h) - 2 b(t) + b(t + h)| for a contrast b of the centre; 0 within h of either end. */
  private double bend(double time, double[] contrast) {
    double step = centred.windows().at(time).bandwidth();
    if (time - step < centred.events().first() || time + step > centred.events().last()) {
      return 0;
    }
    Curve curve = inference.centre();
    return Math.abs(
        curve.along(time - step, contrast)
            - 2 * curve.along(time, contrast)
            + curve.along(time + step, contrast));
  }

  private double origin() {
    return fit.model().followUp().origin();
  }

  private double value(Curve curve, double time, double[] contrast) {
    if (!cumulative) {
      return curve.along(time, contrast);
    }
    double[] weights = Curve.integralWeights(curve.nodes(), origin(), time);
    return Vectors.dot(Matrices.combine(weights, curve.values()), contrast);
  }

  /** The influence of the contrast, or of its integral so far, at each of {@link #times}. */
  private double[][] influences(double[] contrast, boolean widened) {
    Linearisation linear = inference.linear();
    double[][] influences = new double[times.length][];
    Linearisation.Combination sum = linear.combination();
    for (int i = 0; i < times.length; i++) {
      if (cumulative) {
        double from = i == 0 ? origin() : times[i - 1];
        sum.add(Curve.integralWeights(linear.nodes(), from, times[i]), contrast);
      } else {
        sum = linear.combination().add(Sorted.countBelow(linear.nodes(), times[i]), contrast);
      }
      double[] influence = sum.influence(inference.noise());
      double events =
          cumulative ? inference.eventsUpTo(fit.model(), times[i]) : inference.eventsNear(times[i]);
      influences[i] =
          widened ? Defaults.widened(influence, events, fit.model().data().robust()) : influence;
    }
    return influences;
  }
}
