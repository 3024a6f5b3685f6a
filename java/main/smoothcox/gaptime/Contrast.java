package smoothcox.gaptime;

import java.util.Arrays;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Replicates;
import smoothcox.smoothing.Curve;

/**
 * A linear function of the effects along time, c'a + the sum of d b(t - treated), or its integral
 * from 0. It is an effect or a contrast if all treatments are at 0, and else a linear predictor.
 *
 * @param weights c, then d
 * @param treated for each curve, the time of treatment; infinite for never
 */
public record Contrast(double[] weights, double[] treated, boolean cumulative) {
  private static final int MOST_EXTRA_TIMES = 200;

  /** The weight of each of a layout's effects in the value at one time. */
  private double[] loadings(Layout layout, double time) {
    double[] loadings = new double[layout.size()];
    for (int c = 0; c < layout.constants(); c++) {
      loadings[c] = weights[c] * (cumulative ? time : 1);
    }
    for (int k = 0; k < layout.curves(); k++) {
      double[] nodes = layout.nodes()[k];
      double gap = time - treated[k];
      double[] shares =
          cumulative ? Curve.integralWeights(nodes, 0, gap) : new double[nodes.length];
      if (!cumulative && gap >= 0) {
        Curve.place(nodes, gap).spread(1, shares);
      }
      double[] scaled = Vectors.scaled(weights[layout.constants() + k], shares);
      System.arraycopy(scaled, 0, loadings, layout.start(k), nodes.length);
    }
    return loadings;
  }

  private double value(Estimate estimate, double time) {
    Layout layout = estimate.layout();
    if (cumulative) {
      return Vectors.dot(loadings(layout, time), estimate.effects());
    }
    double value = Vectors.dot(Arrays.copyOf(weights, layout.constants()), estimate.effects());
    for (int k = 0; k < layout.curves(); k++) {
      value +=
          weights[layout.constants() + k] * layout.at(estimate.effects(), k, time - treated[k]);
    }
    return value;
  }

  /** The estimates alone. */
  public Limits[] points(Estimate estimate, double[] at) {
    return Arrays.stream(at).mapToObj(t -> Limits.point(value(estimate, t))).toArray(Limits[]::new);
  }

  /** Intervals, and an equal-precision band over the whole interval that {@code at} spans. */
  public Limits[] limits(
      Estimate estimate, Resamples resamples, double[] at, Confidence confidence) {
    Layout layout = resamples.centre().layout();
    double[] times = withBends(layout, Sorted.union(at));
    double[][] sources = Replicates.factors(Replicates.succeeded(resamples.effects()));
    double[][] factors = new double[times.length][];
    Arrays.setAll(factors, i -> Matrices.combine(loadings(layout, times[i]), sources));
    double[] stdError = GaussianProcess.standardErrors(factors);
    double critical = confidence.simultaneous(factors);
    if (resamples.corrected()) {
      critical = Math.max(critical, resampledCritical(factors, stdError, confidence));
    }
    Limits[] limits = new Limits[at.length];
    for (int i = 0; i < at.length; i++) {
      double value = value(estimate, at[i]);
      double centre = resamples.corrected() ? value(resamples.centre(), at[i]) : value;
      double error = stdError[Sorted.countBelow(times, at[i])];
      limits[i] = Limits.around(value, centre, error, confidence.pointwise(), critical);
    }
    return limits;
  }

  /** The resamples' own critical value: narrow windows give heavier tails than the normal's. */
  private static double resampledCritical(
      double[][] factors, double[] stdError, Confidence confidence) {
    double[][] errors = Matrices.transpose(factors);
    return Math.sqrt(errors.length - 1.0)
        * confidence.critical(b -> errors[b], errors.length, stdError);
  }

  /** The ascending times, and the nodes between them. */
  private double[] withBends(Layout layout, double[] times) {
    double[] bends = new double[0];
    for (int k = 0; k < layout.curves(); k++) {
      double shift = treated[k];
      if (weights[layout.constants() + k] != 0) {
        bends = Sorted.union(bends, Arrays.stream(layout.nodes()[k]).map(s -> s + shift).toArray());
      }
    }
    return Sorted.union(
        times, Sorted.between(bends, times[0], times[times.length - 1], MOST_EXTRA_TIMES));
  }
}
