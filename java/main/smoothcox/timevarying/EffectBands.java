package smoothcox.timevarying;

import java.util.Arrays;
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
 */
public record EffectBands(Limits[][] limits, double[][] penalty, double[] sparseTimes) {
  private static final int MOST_NODES = 400;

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

    double origin = model.followUp().origin();
    Confidence confidence = request.confidence();
    Limits[][] limits = new Limits[request.contrasts().length][at.length];
    work.forEach(
        "Simulating bands",
        limits.length,
        c -> {
          double[] contrast = request.contrasts()[c];
          double[][] factors = factors(inference, times, contrast, request.cumulative(), origin);
          boolean changes = !centred.flat() && Vectors.maxAbs(Vectors.select(contrast, model.varying())) > 0;
          for (int i = 0; i < times.length && request.corrected() && changes; i++) {
            double events = inference.eventsNear(times[i]);
            events += request.cumulative() ? model.events().between(origin, times[i]) : 0;
            factors[i] = Defaults.widened(factors[i], events, model.data().robust());
          }
          double[] errors = GaussianProcess.standardErrors(factors);
          double critical = changes ? confidence.simultaneous(factors) : confidence.pointwise();
          for (int i = 0; i < at.length; i++) {
            double estimate =
                request.cumulative()
                    ? integral(fit.curve(), origin, at[i], contrast)
                    : Vectors.dot(exact.values()[i], contrast);
            double centre = estimate;
            if (request.corrected() && changes) {
              centre =
                  request.cumulative()
                      ? integral(inference.centre(), origin, at[i], contrast)
                      : inference.centre().along(at[i], contrast);
            }
            double error =
                local
                    ? Math.sqrt(
                        Vectors.dot(
                            contrast,
                            Matrices.times(leading(covariance[i], contrast.length), contrast)))
                    : errors[Sorted.countBelow(times, at[i])];
            limits[c][i] = Limits.around(estimate, centre, error, confidence.pointwise(), critical);
          }
        });
    double[] sparse = Arrays.stream(at).filter(t -> inference.eventsNear(t) < Defaults.sparseEvents(model))
            .toArray();
    return new EffectBands(limits, exact.penalties(), model.flat() ? new double[0] : sparse);
  }

  private static double[][] leading(double[][] matrix, int size) {
    return Matrices.select(matrix, Vectors.indices(size), Vectors.indices(size));
  }

  private static double integral(Curve curve, double from, double to, double[] contrast) {
    return Vectors.dot(
        Matrices.combine(Curve.integralWeights(curve.nodes(), from, to), curve.values()), contrast);
  }

  private static double[][] factors(
      Inference inference, double[] times, double[] contrast, boolean cumulative, double origin) {
    Linearisation linear = inference.linear();
    double[][] factors = new double[times.length][];
    Linearisation.Combination sum = linear.combination();
    for (int i = 0; i < times.length; i++) {
      if (cumulative) {
        sum.add(
            Curve.integralWeights(linear.nodes(), i == 0 ? origin : times[i - 1], times[i]),
            contrast);
      } else {
        sum = linear.combination().add(Sorted.countBelow(linear.nodes(), times[i]), contrast);
      }
      factors[i] = sum.factor(inference.noise());
    }
    return factors;
  }
}
