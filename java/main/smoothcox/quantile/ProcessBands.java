package smoothcox.quantile;

import java.util.Arrays;
import java.util.Locale;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.TreeMap;
import java.util.stream.IntStream;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Streams;

/**
 * The bands whose critical value c comes from simulating {@link QuantileErrors}, as in section 2.2
 * of Burr and Doss (1991, technical report). The methods differ in the scale on which a band is
 * symmetric. By the delta method, the error of a quantile q is the error of the baseline cumulative
 * hazard at q, divided by the baseline hazard at q.
 */
public final class ProcessBands {
  private static final int HAZARD_POINTS = 200;

  /** The scale of a band. Below, s is the standard error on that scale. */
  public enum Method {
    /** The times at which the log cumulative hazard reaches log(-log(1 - p)) plus and minus c s. */
    INVERSION,

    /** The quantile plus and minus c s: equation (2.16). */
    PROCESS,

    /** The log of the quantile plus and minus c s: section 3. */
    LOG_PROCESS
  }

  private final QuantileFit fit;
  private final QuantileErrors errors;
  private final QuantileErrors.Distribution process;
  private final double[] hazardStandardErrors;
  private final StepLimits steps;

  /** For each stratum that has a target and an event. */
  private final Map<Integer, KernelHazard> hazards = new TreeMap<>();

  /** Takes the half-width of the hazard's kernel, or none to have it chosen. */
  public ProcessBands(QuantileFit fit, OptionalDouble bandwidth, Work work) {
    this.fit = fit;
    errors = new QuantileErrors(fit, work);
    process = errors.process(work);
    hazardStandardErrors = process.standardErrors();
    steps = new StepLimits(fit, errors, hazardStandardErrors);
    for (Target target : fit.targets()) {
      if (fit.hasEvents(target.stratum())) {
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

  /** For each target, 1 if the curve jumps by more than a standard error near its estimate. */
  public int[] nearJumps() {
    return IntStream.range(0, fit.targets().length).map(i -> steps.jumpsNear(i) ? 1 : 0).toArray();
  }

  /**
   * Widens a band by one of the paper's methods, which all take the curve to be smooth. Its limits
   * then hold the step curve's quantile and, where that curve has a large jump, its limits too.
   */
  public QuantileBand holdingSteps(QuantileBand band, Confidence confidence) {
    Limits[] limits = band.limits().clone();
    for (int i = 0; i < limits.length; i++) {
      limits[i] =
          steps.jumpsNear(i)
              ? steps.widen(i, limits[i], confidence.pointwise(), band.multiples()[i])
              : steps.widen(i, limits[i], 0, 0);
    }
    return new QuantileBand(limits, band.critical(), band.multiples());
  }

  public QuantileBand band(Method method, Shape shape, Confidence confidence) {
    int count = fit.targets().length;
    double[] slopes = new double[count];
    Arrays.setAll(slopes, i -> slope(method, i));
    double[] standardErrors = times(hazardStandardErrors.clone(), slopes);
    Shape.Margins margins =
        shape.margins(
            confidence,
            k -> times(process.draw(Streams.of(confidence.seed(), k)), slopes),
            confidence.draws(),
            standardErrors);
    double z = confidence.pointwise();
    Limits[] limits = new Limits[count];
    // With one quantile the band is the interval, whatever the simulation's noise says.
    double[] multiples = count == 1 ? new double[] {z} : margins.multiples();
    for (int i = 0; i < count; i++) {
      Limits around = Limits.around(0, 0, standardErrors[i], z, multiples[i]);
      limits[i] = slopes[i] == 0 ? FollowUp.UNREACHED : inTime(method, i, around, z, multiples[i]);
    }
    double alone = shape == Shape.EQUAL_PRECISION ? z : z * standardErrors[0];
    QuantileBand band =
        new QuantileBand(limits, count == 1 ? alone : margins.critical(), multiples);
    return method == Method.INVERSION ? band : holdingSteps(band, confidence);
  }

  /** Multiplies each value, in place, by its slope. */
  private static double[] times(double[] values, double[] slopes) {
    for (int i = 0; i < values.length; i++) {
      values[i] *= slopes[i];
    }
    return values;
  }

  /** The derivative that takes target i's hazard error to a method's scale; 0 if it has none. */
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

  /** Turns limits for the error on a method's scale, of z and c standard errors, into times. */
  private Limits inTime(Method method, int i, Limits around, double z, double c) {
    Target target = fit.targets()[i];
    double estimate = fit.estimates()[i];
    FollowUp followUp = fit.curves().followUp(target.stratum());
    return switch (method) {
      case INVERSION -> inverted(i, around, z, c);
      case PROCESS -> followUp.confine(around.map(error -> estimate + error, 1));
      case LOG_PROCESS -> followUp.confine(around.map(e -> estimate * Math.exp(e), estimate));
    };
  }

  /**
   * Reads the limits off the interpolated curve, and widens them to hold the step curve's interval.
   * Near a large jump the band holds the step curve's band too. Elsewhere it has its level without
   * that, and would only be wider and more often open.
   *
   * <p>The standard error is the interval's length over 2 z, or its lower half over z if it is
   * open. Near a large jump the lower half says nothing about the upper, so an open interval has
   * none.
   */
  private Limits inverted(int i, Limits around, double z, double c) {
    Target target = fit.targets()[i];
    Limits interpolated =
        around.map(
            error -> fit.curves().timeReaching(target, target.cumulativeHazard() * Math.exp(error)),
            1);
    Limits times = steps.widen(i, interpolated, z, steps.jumpsNear(i) ? c : Math.min(z, c));
    double estimate = Double.isFinite(times.estimate()) ? times.estimate() : Double.NaN;
    double halfLength =
        Double.isFinite(times.confHigh())
            ? (times.confHigh() - times.confLow()) / 2
            : steps.jumpsNear(i) ? Double.NaN : estimate - times.confLow();
    return new Limits(
        estimate,
        halfLength / z,
        times.confLow(),
        times.confHigh(),
        times.bandLow(),
        times.bandHigh());
  }
}
