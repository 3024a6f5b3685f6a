package smoothcox.gaptime;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Replicates;
import smoothcox.smoothing.Curve;

/**
 * A linear function of the effects, followed along time t:
 *
 * <pre>c'a + the sum over treatments k of d_k I(t &ge; t_k) b_k(t - t_k),</pre>
 *
 * <p>or its integral from 0 to t. With every t_k at 0, t is the time since treatment, and this is a
 * curve or a contrast of curves. With a patient's covariates, doses and times of treatment it is
 * that patient's linear predictor.
 *
 * @param weights the c of each constant effect, then the d of each curve
 * @param treated each curve's t_k; infinite for never
 * @param cumulative whether it is the integral
 */
public record GapContrast(double[] weights, double[] treated, boolean cumulative) {
  private static final int MOST_EXTRA_TIMES = 200;

  /** The vector w for which the value at one time is the inner product of w with the effects. */
  private double[] onEffects(GapLayout layout, double time) {
    double[] onEffects = new double[layout.size()];
    for (int c = 0; c < layout.constants(); c++) {
      onEffects[c] = weights[c] * (cumulative ? time : 1);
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
      System.arraycopy(scaled, 0, onEffects, layout.start(k), nodes.length);
    }
    return onEffects;
  }

  private double value(Estimate estimate, double time) {
    GapLayout layout = estimate.layout();
    if (cumulative) {
      return Vectors.dot(onEffects(layout, time), estimate.effects());
    }
    double value = Vectors.dot(Arrays.copyOf(weights, layout.constants()), estimate.effects());
    for (int k = 0; k < layout.curves(); k++) {
      value +=
          weights[layout.constants() + k] * layout.at(estimate.effects(), k, time - treated[k]);
    }
    return value;
  }

  /**
   * The sum of some contrasts at the times {@code at}, in any order. If there are resamples, their
   * spread gives its errors. Those are also taken at the nodes between the given times, so that a
   * band holds over the whole interval.
   */
  public static CurveEstimate curve(
      List<GapContrast> terms, Estimate estimate, Optional<Resamples> drawn, double[] at) {
    double[] values = values(terms, estimate, at);
    if (drawn.isEmpty()) {
      return CurveEstimate.alone(values);
    }
    Resamples resamples = drawn.get();
    GapLayout layout = resamples.centre().layout();
    double[] times = withBends(terms, layout, Sorted.union(at));
    double[][] ofEffects = Replicates.influences(Replicates.succeeded(resamples.effects()));
    double[][] throughout = new double[times.length][];
    for (int i = 0; i < times.length; i++) {
      double[] weights = new double[layout.size()];
      for (GapContrast term : terms) {
        Vectors.addScaled(weights, 1, term.onEffects(layout, times[i]));
      }
      throughout[i] = Matrices.combine(weights, ofEffects);
    }
    double[][] influences = new double[at.length][];
    Arrays.setAll(influences, i -> throughout[Sorted.countBelow(times, at[i])]);
    return new CurveEstimate(
        values,
        resamples.corrected() ? values(terms, resamples.centre(), at) : values,
        GaussianProcess.standardErrors(influences),
        influences,
        throughout,
        resamples.corrected());
  }

  private static double[] values(List<GapContrast> terms, Estimate estimate, double[] at) {
    return Arrays.stream(at)
        .map(time -> terms.stream().mapToDouble(term -> term.value(estimate, time)).sum())
        .toArray();
  }

  /**
   * Adds to the ascending times those between them at which a curve has a node, and so may bend.
   */
  private static double[] withBends(List<GapContrast> terms, GapLayout layout, double[] times) {
    double[] bends = new double[0];
    for (GapContrast term : terms) {
      for (int k = 0; k < layout.curves(); k++) {
        double shift = term.treated[k];
        if (term.weights[layout.constants() + k] != 0) {
          bends =
              Sorted.union(bends, Arrays.stream(layout.nodes()[k]).map(s -> s + shift).toArray());
        }
      }
    }
    return Sorted.union(
        times, Sorted.between(bends, times[0], times[times.length - 1], MOST_EXTRA_TIMES));
  }
}
