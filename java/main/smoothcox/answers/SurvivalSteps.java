package smoothcox.answers;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.IntFunction;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.smoothing.Curve;

/**
 * A patient's cumulative hazard with pointwise limits at every step of the curve, however many.
 *
 * <p>The error is computed at up to {@link #MOST_EXACT} of the event times, which lie closest at
 * the two ends of follow-up, where it changes fastest. In between, its variance and its correction
 * for bias are taken as linear in the cumulative hazard.
 */
public final class SurvivalSteps {
  private static final int MOST_EXACT = 500;

  private SurvivalSteps() {}

  /** The limits by patient and time; NaN after a patient's follow-up. */
  public static Limits[][] of(
      FittedModel model,
      int count,
      IntFunction<History> histories,
      double[] times,
      Confidence confidence,
      Work work) {
    double[] events = model.jumpTimeline().times;
    double[] knots =
        knots(Sorted.between(events, times[0], times[times.length - 1], events.length));
    return Forecaster.forEach(
        model,
        Optional.of(knots),
        count,
        histories,
        forecast -> limits(forecast, knots, times, confidence.pointwise()),
        work);
  }

  private static double[] knots(double[] events) {
    if (events.length <= MOST_EXACT) {
      return events;
    }
    double[] knots = new double[MOST_EXACT];
    for (int k = 0; k < knots.length; k++) {
      double share = (1 - Math.cos(Math.PI * k / (knots.length - 1))) / 2;
      knots[k] = events[(int) Math.round(share * (events.length - 1))];
    }
    return Sorted.union(knots);
  }

  private static Limits[] limits(
      HazardForecast forecast, double[] knots, double[] times, double z) {
    HazardForecast.Errors errors = forecast.errors().at(knots);
    double[] stdError = GaussianProcess.standardErrors(errors.influences());
    double[] hazards = new double[knots.length + 1];
    double[][] values = new double[knots.length + 1][2];
    int count = 1;
    for (int k = 0; k < knots.length; k++) {
      if (forecast.at(knots[k]) > hazards[count - 1]) {
        hazards[count] = forecast.at(knots[k]);
        values[count++] = new double[] {errors.correction()[k], stdError[k] * stdError[k]};
      }
    }
    Curve byHazard = new Curve(Arrays.copyOf(hazards, count), values);
    Limits[] limits = new Limits[times.length];
    for (int i = 0; i < times.length; i++) {
      double hazard = times[i] <= forecast.followUp() ? forecast.at(times[i]) : Double.NaN;
      double[] error = byHazard.at(hazard);
      limits[i] = Prediction.onLogScale(hazard, error[0], Math.sqrt(error[1]), z, Double.NaN);
    }
    return limits;
  }
}
