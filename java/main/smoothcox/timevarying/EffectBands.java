package smoothcox.timevarying;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * Intervals and equal-precision bands, (3.4) to (3.6) of Tian, Zucker and Wei (2003), for contrasts
 * a'b(t) or their integrals from the origin.
 *
 * @param limits by contrast, then time
 * @param penalty the ridge at each time, as in {@link Fit}; empty for integrals
 * @param sparseTimes the times whose windows hold too few events for these limits
 * @param abruptTimes those at which a curve bends too sharply for a corrected band
 */
public record EffectBands(
    Limits[][] limits, double[][] penalty, double[] sparseTimes, double[] abruptTimes) {
  private static final int MOST_NODES = 400;

  /** A second difference of this many standard errors is beyond chance, and means a bias of one. */
  private static final double SHARPEST_BEND = 9;

  /** What to compute, for contrasts of standard coefficients, at ascending distinct times. */
  public record Request(
      double[] times,
      double[][] contrasts,
      boolean cumulative,
      boolean corrected,
      Confidence confidence) {}

  /** Times across the range that the data support, close enough to draw the band. */
  public static double[] defaultTimes(Fit fit, boolean corrected) {
    double[] range = Defaults.range(fit.model());
    return spanning(Inference.centred(fit, corrected), range[0], range[1]);
  }

  private static double[] spanning(Model model, double from, double to) {
    return Sorted.between(model.windows().grid(from, to, 6, 49), from, to, MOST_NODES);
  }

  public static EffectBands of(Fit fit, Request request, Work work) {
    Model model = fit.model();
    Model centred = Inference.centred(fit, request.corrected());
    double[] at = request.times();
    double[] times = Sorted.union(at, spanning(centred, at[0], at[at.length - 1]));
    // The paper's own variance needs nothing but the local fit when each event is independent.
    boolean local =
        !request.corrected()
            && !request.cumulative()
            && !model.data().robust()
            && model.constant().length == 0;
    var detail = ScoreNoise.detail(model.data(), local);
    Inference inference =
        Inference.of(fit, request.corrected(), times, new double[0], detail, work);
    LocalFits exact = LocalFits.at(fit, request.cumulative() ? new double[0] : at, work);
    double[][][] covariance = new double[local ? at.length : 0][][];
    work.forEach(
        "Computing standard errors", covariance.length, i -> covariance[i] = exact.covariance(i));

    Limits[][] limits = new Limits[request.contrasts().length][];
    Contrasts contrasts = new Contrasts(fit, request, inference, times, exact, covariance);
    work.forEach(
        "Simulating bands",
        limits.length,
        c -> limits[c] = contrasts.limits(request.contrasts()[c]));

    boolean few =
        request.corrected()
            && model.events().total() < Defaults.leastEvents(model.varying().length);
    double[] sparse =
        Arrays.stream(at)
            .filter(
                t ->
                    few
                        || (!centred.flat()
                            && inference.eventsNear(t) < Defaults.sparseEvents(model)))
            .toArray();
    double[] abrupt =
        IntStream.range(0, request.corrected() && !request.cumulative() ? at.length : 0)
            .filter(i -> bendsSharply(centred, inference.centre(), request, limits, i))
            .mapToDouble(i -> at[i])
            .toArray();
    return new EffectBands(limits, exact.penalties(), sparse, abrupt);
  }

  private static boolean bendsSharply(
      Model model, Curve curve, Request request, Limits[][] limits, int i) {
    double time = request.times()[i];
    double step = model.windows().at(time).bandwidth();
    boolean inside = time - step >= model.events().first() && time + step <= model.events().last();
    for (int c = 0; c < limits.length && inside; c++) {
      double[] contrast = request.contrasts()[c];
      double bend =
          curve.along(time - step, contrast)
              - 2 * curve.along(time, contrast)
              + curve.along(time + step, contrast);
      if (Math.abs(bend) > SHARPEST_BEND * limits[c][i].stdError()) {
        return true;
      }
    }
    return false;
  }

  /**
   * What the limits of every contrast share.
   *
   * @param times the requested times and those between them, over which the band holds
   * @param covariance the local fits' own at the requested times; empty if not to be used
   */
  private record Contrasts(
      Fit fit,
      Request request,
      Inference inference,
      double[] times,
      LocalFits exact,
      double[][][] covariance) {

    Limits[] limits(double[] contrast) {
      Model model = fit.model();
      boolean changes =
          (request.corrected() || !model.flat())
              && Vectors.maxAbs(Vectors.select(contrast, model.varying())) > 0;
      boolean corrected = changes && request.corrected();
      double[][] factors = factors(contrast, corrected);
      double[] errors = GaussianProcess.standardErrors(factors);
      double pointwise = request.confidence().pointwise();
      double critical = changes ? request.confidence().simultaneous(factors) : pointwise;
      int[] level = Vectors.indices(contrast.length);
      double[] at = request.times();
      Limits[] limits = new Limits[at.length];
      for (int i = 0; i < at.length; i++) {
        double estimate =
            request.cumulative()
                ? value(fit.curve(), at[i], contrast)
                : Vectors.dot(exact.values()[i], contrast);
        double centre = corrected ? value(inference.centre(), at[i], contrast) : estimate;
        double error = errors[Sorted.countBelow(times, at[i])];
        if (covariance.length > 0) {
          error =
              Math.sqrt(
                  Vectors.dot(
                      contrast,
                      Matrices.times(Matrices.select(covariance[i], level, level), contrast)));
        }
        limits[i] = Limits.around(estimate, centre, error, pointwise, critical);
      }
      return limits;
    }

    private double origin() {
      return fit.model().followUp().origin();
    }

    private double value(Curve curve, double time, double[] contrast) {
      if (!request.cumulative()) {
        return curve.along(time, contrast);
      }
      return Vectors.dot(
          Matrices.combine(Curve.integralWeights(curve.nodes(), origin(), time), curve.values()),
          contrast);
    }

    private double[][] factors(double[] contrast, boolean corrected) {
      Linearisation linear = inference.linear();
      double[][] factors = new double[times.length][];
      Linearisation.Combination sum = linear.combination();
      for (int i = 0; i < times.length; i++) {
        double events =
            request.cumulative()
                ? inference.eventsUpTo(fit.model(), times[i])
                : inference.eventsNear(times[i]);
        if (request.cumulative()) {
          sum.add(
              Curve.integralWeights(linear.nodes(), i == 0 ? origin() : times[i - 1], times[i]),
              contrast);
        } else {
          sum = linear.combination().add(Sorted.countBelow(linear.nodes(), times[i]), contrast);
        }
        double[] factor = sum.factor(inference.noise());
        factors[i] =
            corrected ? Defaults.widened(factor, events, fit.model().data().robust()) : factor;
      }
      return factors;
    }
  }
}
