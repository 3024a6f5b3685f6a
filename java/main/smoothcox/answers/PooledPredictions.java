package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.apache.commons.math3.special.Erf;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;

/**
 * One patient's predictions from several imputations, pooled point by point as in {@link Pooling}.
 *
 * <p>A band's critical value depends only on how the errors at different points are correlated.
 * That is much the same in each imputation and between them, so the mean of their own is used. No
 * covariance matrix is then needed for each patient.
 *
 * @param scale that on which the imputations' limits were formed, as the pooled ones will be
 * @param freedom the degrees of freedom that there would be with no missing data
 */
public record PooledPredictions(Scale scale, double level, double freedom) {
  /** Takes each imputation's results at the points {@code at}, which may be in any order. */
  public Limits[] of(List<Limits[]> imputations, double[] at) {
    double widening = imputations.stream().mapToDouble(this::widening).average().orElseThrow();
    double bandLevel = Erf.erf(widening * Erf.erfInv(level));
    Limits[] results = new Limits[at.length];
    Arrays.setAll(
        results, j -> pooled(imputations.stream().map(own -> own[j]).toList(), bandLevel));
    return scale.monotone(results, at);
  }

  private Limits pooled(List<Limits> point, double bandLevel) {
    double error = mean(point, Limits::stdError);
    if (!(error > 0) || !Double.isFinite(mean(point, Limits::estimate))) {
      // With no standard error to pool, as before the first event, only the means are known.
      return new Limits(
          mean(point, Limits::estimate),
          error,
          mean(point, Limits::confLow),
          mean(point, Limits::confHigh),
          mean(point, Limits::bandLow),
          mean(point, Limits::bandHigh),
          mean(point, Limits::centre));
    }
    Limits interval = interval(point, level);
    boolean banded = !Double.isNaN(point.get(0).bandLow());
    Limits band = banded ? interval(point, bandLevel) : Limits.UNKNOWN;
    // A limit that some imputation's curve never reaches stays infinite.
    boolean open = Double.isInfinite(mean(point, Limits::bandHigh));
    return new Limits(
        interval.estimate(),
        interval.stdError(),
        interval.confLow(),
        interval.confHigh(),
        band.confLow(),
        open ? Double.POSITIVE_INFINITY : band.confHigh(),
        interval.centre());
  }

  private static double mean(List<Limits> point, ToDoubleFunction<Limits> part) {
    return point.stream().mapToDouble(part).average().orElseThrow();
  }

  private Limits interval(List<Limits> point, double coverage) {
    List<Pooling.Imputation> imputations =
        point.stream()
            .map(
                one ->
                    new Pooling.Imputation(
                        new double[] {one.estimate()},
                        new double[] {one.centre()},
                        new double[][] {{one.stdError() * one.stdError()}}))
            .toList();
    return Pooling.limits(imputations, freedom, scale, new Confidence(coverage, 1, 0))[0];
  }

  /** How many times wider than its intervals a curve's band is; a median, as some may be cut. */
  private double widening(Limits[] curve) {
    double[] ratios =
        Arrays.stream(curve)
            .mapToDouble(
                one ->
                    (link(one.bandHigh()) - link(one.bandLow()))
                        / (link(one.confHigh()) - link(one.confLow())))
            .filter(Double::isFinite)
            .sorted()
            .toArray();
    return ratios.length == 0 ? 1 : Math.max(1, ratios[ratios.length / 2]);
  }

  private double link(double value) {
    return switch (scale) {
      case IDENTITY -> value;
      case SURVIVAL -> Math.log(-Math.log(value));
      case INCIDENCE -> Math.log(-Math.log1p(-value));
      default -> Math.log(value);
    };
  }
}
