package smoothcox.answers;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.IntFunction;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.smoothing.Curve;

/**
 * Survival, cumulative hazard, restricted mean and quantiles from a {@link HazardForecast}.
 *
 * <p>With L the cumulative hazard and s its standard error, the limits for L are L exp(-c s / L)
 * and L exp(c s / L), where c is the normal quantile for an interval and a simulated critical value
 * for a band. So those for survival, exp(-L), stay within [0, 1]. These are (4.9) and (4.10) in the
 * 2003 working paper of Tian, Zucker and Wei. A band is then made monotone, as the curve is.
 * Nothing is extrapolated past follow-up.
 */
public record Prediction(Type type, Interval interval, Confidence confidence) {
  private static final int BAND_KNOTS = 60;
  private static final int AREA_KNOTS = 300;

  /** What to predict. */
  public enum Type {
    SURVIVAL,
    CUMHAZ,
    RMST,
    QUANTILE
  }

  /** Which limits to compute. */
  public enum Interval {
    NONE,
    POINTWISE,
    BAND
  }

  /** The results of each of {@code count} patients under a model. */
  public Limits[][] of(
      FittedModel model, int count, IntFunction<History> patients, double[] at, Work work) {
    double[] times = type == Type.QUANTILE ? new double[0] : Sorted.union(at);
    return Forecaster.forEach(
        model,
        interval == Interval.NONE ? Optional.empty() : Optional.of(times),
        count,
        patients,
        forecast -> of(forecast, at),
        work);
  }

  /** One result for each of {@code at}: times or, for quantiles, probabilities. */
  public Limits[] of(HazardForecast forecast, double[] at) {
    if (type == Type.QUANTILE) {
      return quantiles(forecast, at);
    }
    double[] known =
        Sorted.between(Sorted.union(at), Double.NEGATIVE_INFINITY, forecast.followUp(), at.length);
    Limits[] results = new Limits[at.length];
    Arrays.fill(results, Limits.UNKNOWN);
    if (known.length == 0) {
      return results;
    }
    double[] times = known;
    if (interval == Interval.BAND) {
      double last = known[known.length - 1];
      times = Sorted.union(known, Sorted.between(forecast.knots(), known[0], last, BAND_KNOTS));
    }
    Limits[] all = type == Type.RMST ? restrictedMeans(forecast, times) : hazards(forecast, times);
    Limits[] wanted = new Limits[known.length];
    for (int i = 0; i < known.length; i++) {
      wanted[i] = all[Sorted.countBelow(times, known[i])];
    }
    if (type != Type.RMST && interval == Interval.BAND) {
      wanted = MonotoneBand.rising(wanted);
    }
    for (int i = 0; i < at.length; i++) {
      if (at[i] <= forecast.followUp()) {
        Limits own = wanted[Sorted.countBelow(known, at[i])];
        results[i] =
            type == Type.SURVIVAL ? own.map(h -> Math.exp(-h), Math.exp(-own.estimate())) : own;
      }
    }
    return results;
  }

  /** The limits of a cumulative hazard, z and c standard errors wide on the log scale. */
  static Limits onLogScale(double hazard, double correction, double stdError, double z, double c) {
    double per = hazard > 0 ? 1 / hazard : 0;
    return Limits.around(0, correction * per, stdError * per, z, c)
        .map(log -> hazard * Math.exp(log), hazard);
  }

  private double critical(double[][] influences) {
    return interval == Interval.BAND ? confidence.simultaneous(influences) : Double.NaN;
  }

  private Limits[] hazards(HazardForecast forecast, double[] times) {
    Limits[] results = new Limits[times.length];
    if (interval == Interval.NONE) {
      Arrays.setAll(results, i -> Limits.point(forecast.at(times[i])));
    } else {
      HazardForecast.Errors errors = forecast.errors().at(times);
      double[] stdError = GaussianProcess.standardErrors(errors.influences());
      double critical = critical(errors.influences());
      double z = confidence.pointwise();
      Arrays.setAll(
          results,
          i -> onLogScale(forecast.at(times[i]), errors.correction()[i], stdError[i], z, critical));
    }
    return results;
  }

  /**
   * The mean of the event time, restricted to t: the start plus the area under survival from the
   * start to t. Its error is minus the integral of S times the error of L.
   */
  private Limits[] restrictedMeans(HazardForecast forecast, double[] times) {
    double origin = HazardForecast.origin(forecast.start());
    Limits[] results = new Limits[times.length];
    double[] means = new double[times.length];
    double lived = 0;
    for (int i = 0; i < times.length; i++) {
      lived += forecast.area(i == 0 ? origin : Math.max(origin, times[i - 1]), times[i]);
      means[i] = Math.min(origin, Math.max(0, times[i])) + lived;
      results[i] = Limits.point(means[i]);
    }
    if (interval == Interval.NONE) {
      return results;
    }
    double last = times[times.length - 1];
    double[] knots =
        Sorted.union(times, Sorted.between(forecast.knots(), origin, last, AREA_KNOTS));
    HazardForecast.Errors errors = forecast.errors().at(knots);
    double[][] influences = new double[times.length][];
    double[] centres = new double[times.length];
    double[] influence = new double[errors.influences()[0].length];
    double correction = 0;
    // Between two knots, the error of L is a mix of its errors at the two, as survival itself is.
    for (int k = 0, i = 0; k < knots.length; k++) {
      double from = k == 0 ? origin : Math.max(origin, knots[k - 1]);
      double area = forecast.area(from, knots[k]);
      double later = area * meanRise(forecast, from, knots[k]);
      Vectors.addScaled(influence, -later, errors.influences()[k]);
      correction -= later * errors.correction()[k];
      if (k > 0) {
        Vectors.addScaled(influence, later - area, errors.influences()[k - 1]);
        correction += (later - area) * errors.correction()[k - 1];
      }
      if (knots[k] == times[i]) {
        influences[i] = influence.clone();
        centres[i] = means[i] + correction;
        i++;
      }
    }
    double[] stdError = GaussianProcess.standardErrors(influences);
    double critical = critical(influences);
    for (int i = 0; i < times.length; i++) {
      double most = Math.max(0, times[i]);
      results[i] =
          Limits.around(means[i], centres[i], stdError[i], confidence.pointwise(), critical)
              .map(value -> Math.min(most, Math.max(origin, value)), 1);
    }
    return results;
  }

  /** The share of its fall over [from, to] that survival has made, on average over that time. */
  private static double meanRise(HazardForecast forecast, double from, double to) {
    double before = Math.exp(-forecast.at(from));
    double fall = before - Math.exp(-forecast.at(to));
    return fall > 1e-12 && to > from ? (before - forecast.area(from, to) / (to - from)) / fall : 0;
  }

  /** The times at which the cumulative hazard, and its limits, first reach -log(1 - p). */
  private Limits[] quantiles(HazardForecast forecast, double[] probabilities) {
    double[] targets = Arrays.stream(probabilities).map(p -> -Math.log1p(-p)).toArray();
    double[] estimates = Arrays.stream(targets).map(h -> forecast.reaches(h, i -> 0)).toArray();
    Limits[] results = new Limits[targets.length];
    Arrays.setAll(
        results, i -> Limits.point(Double.isFinite(estimates[i]) ? estimates[i] : Double.NaN));
    Staircase steps = forecast.steps();
    if (interval == Interval.NONE || steps.count() == 0) {
      return results;
    }
    double[] knots =
        Sorted.between(forecast.knots(), steps.time(0), Double.POSITIVE_INFINITY, AREA_KNOTS);
    HazardForecast.Errors errors = forecast.errors().at(knots);
    double[] stdError = GaussianProcess.standardErrors(errors.influences());
    double[][] relative = new double[knots.length][];
    for (int k = 0; k < knots.length; k++) {
      double hazard = forecast.at(knots[k]);
      relative[k] = new double[] {errors.correction()[k] / hazard, stdError[k] / hazard};
    }
    Curve logErrors = new Curve(knots, relative);
    double[] sorted = Sorted.union(estimates);
    int from = Math.min(Sorted.countBelow(knots, sorted[0]), knots.length - 1);
    int to = Math.min(Sorted.countBelow(knots, sorted[sorted.length - 1]), knots.length - 1);
    double z = confidence.pointwise();
    double c = critical(Arrays.copyOfRange(errors.influences(), from, to + 1));
    for (int j = 0; j < targets.length; j++) {
      double[] limits = {z, -z, c, -c};
      for (int m = 0; m < limits.length; m++) {
        double[] direction = {1, limits[m]};
        double time = forecast.reaches(targets[j], i -> logErrors.along(steps.time(i), direction));
        limits[m] = m % 2 == 0 ? Math.min(time, estimates[j]) : Math.max(time, estimates[j]);
      }
      double error = Double.isFinite(limits[1]) ? (limits[1] - limits[0]) / (2 * z) : Double.NaN;
      results[j] =
          new Limits(results[j].estimate(), error, limits[0], limits[1], limits[2], limits[3]);
    }
    return results;
  }
}
