package smoothcox.quantile;

import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Streams;

/**
 * The bands whose critical value c comes from simulating {@link HazardErrors}, section 2.2 of Burr
 * and Doss (1991). They differ in the scale on which they are symmetric.
 */
public final class ProcessBands {
  private static final int HAZARD_POINTS = 200;

  /** The scale of a band. With s, the standard error on that scale, the limits are: */
  public enum Method {
    /** The times at which the cumulative hazard reaches -log(1 - p) exp(-+ c s). */
    INVERSION,

    /** The quantile -+ c s, (2.16). */
    PROCESS,

    /** The quantile times exp(-+ c s), section 3. */
    LOG_PROCESS
  }

  private final QuantileFit fit;
  private final HazardErrors errors;

  /** For each stratum that has a target and an event. */
  private final Map<Integer, KernelHazard> hazards = new TreeMap<>();

  /** Takes the half-width of the hazard's kernel, or none to have it chosen. */
  public ProcessBands(QuantileFit fit, OptionalDouble bandwidth, Work work) {
    this.fit = fit;
    errors = new HazardErrors(fit, work);
    int[] groups = fit.data().timeline().stratumGroups;
    for (Target target : fit.targets()) {
      if (groups[target.stratum() + 1] > groups[target.stratum()]) {
        hazards.computeIfAbsent(
            target.stratum(), s -> new KernelHazard(fit, errors.baseline().hazard(), s, bandwidth));
      }
    }
  }

  /** Rows of (stratum, time, hazard at the mean covariates, bandwidth), for a plot. */
  public double[][] hazardCurves() {
    double meanRisk = Math.exp(fit.curves().meanLogRisk());
    return hazards.entrySet().stream()
        .flatMap(
            entry -> {
              KernelHazard hazard = entry.getValue();
              return Arrays.stream(hazard.grid(HAZARD_POINTS))
                  .mapToObj(
                      t ->
                          new double[] {
                            entry.getKey(), t, meanRisk * hazard.at(t), hazard.bandwidth(t)
                          });
            })
        .toArray(double[][]::new);
  }

  public QuantileBand band(Method method, Shape shape, Confidence confidence, Work work) {
    HazardErrors.Distribution process = errors.process(work);
    int count = fit.targets().length;
    double[] slopes = new double[count];
    Arrays.setAll(slopes, i -> slope(method, i));
    double[] standardErrors = times(process.standardErrors(), slopes);
    Shape.Margins margins =
        shape.margins(
            confidence,
            k -> times(process.draw(Streams.of(confidence.seed(), k)), slopes),
            confidence.draws(),
            standardErrors);
    double z = confidence.pointwise();
    Limits[] limits = new Limits[count];
    for (int i = 0; i < count; i++) {
      double pointwise = z * standardErrors[i];
      // With one quantile the band is the interval, whatever the simulation's noise says.
      double simultaneous = count == 1 ? pointwise : Math.max(pointwise, margins.halfWidths()[i]);
      Limits around =
          new Limits(0, standardErrors[i], -pointwise, pointwise, -simultaneous, simultaneous);
      limits[i] = slopes[i] == 0 ? FollowUp.UNREACHED : inTime(method, i, around, z);
    }
    double alone = shape == Shape.EQUAL_PRECISION ? z : z * standardErrors[0];
    return new QuantileBand(limits, count == 1 ? alone : margins.critical());
  }

  private static double[] times(double[] values, double[] slopes) {
    for (int i = 0; i < values.length; i++) {
      values[i] *= slopes[i];
    }
    return values;
  }

  /** The error on a method's scale per unit of {@link HazardErrors}; 0 if it has none. */
  private double slope(Method method, int i) {
    KernelHazard hazard = hazards.get(fit.targets()[i].stratum());
    double estimate = fit.estimates()[i];
    if (hazard == null || (method != Method.INVERSION && Double.isInfinite(estimate))) {
      return 0;
    }
    if (method == Method.INVERSION) {
      return 1 / Math.max(errors.level(i), Double.MIN_NORMAL);
    }
    double rate = hazard.at(estimate);
    if (!(rate > 0)) {
      throw new InputException(
          String.format(
              Locale.ROOT, "No event lies within `bandwidth` of the quantile at %.4g.", estimate),
          "Use a larger `bandwidth`, or leave it out to have it chosen.");
    }
    if (method == Method.LOG_PROCESS && estimate <= 0) {
      throw new InputException(
          "A quantile is zero or negative, so `method = \"log-process\"` cannot take its log.",
          "Use \"inversion\" or \"process\".");
    }
    return 1 / (method == Method.LOG_PROCESS ? rate * estimate : rate);
  }

  /** From limits around 0 on a method's scale. */
  private Limits inTime(Method method, int i, Limits around, double z) {
    Target target = fit.targets()[i];
    double estimate = fit.estimates()[i];
    FollowUp followUp = fit.curves().followUp(target.stratum());
    return switch (method) {
      case INVERSION -> inverted(target, around, z);
      case PROCESS -> followUp.confine(around.map(error -> estimate + error, 1));
      case LOG_PROCESS -> followUp.confine(around.map(e -> estimate * Math.exp(e), estimate));
    };
  }

  /** The standard error is the interval's length over 2 z, or its lower half over z if open. */
  private Limits inverted(Target target, Limits around, double z) {
    Limits times =
        around.map(
            error -> fit.curves().timeReaching(target, target.cumulativeHazard() * Math.exp(error)),
            1);
    double estimate = Double.isFinite(times.estimate()) ? times.estimate() : Double.NaN;
    double halfLength =
        Double.isFinite(times.confHigh())
            ? (times.confHigh() - times.confLow()) / 2
            : estimate - times.confLow();
    return new Limits(
        estimate,
        halfLength / z,
        times.confLow(),
        times.confHigh(),
        times.bandLow(),
        times.bandHigh());
  }
}
