package smoothcox.answers;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import smoothcox.model.Frailty;

/**
 * One cause's hazards for a patient with a {@link Frailty}, as a {@link Course} takes them. With L
 * the cumulative hazard where the unknown effect is 0, step b has the hazard G(L[b + 1]) - G(L[b]).
 *
 * <p>So an error in L's step b is felt in that step, times g[b + 1], and in each later step c,
 * times g[c + 1] - g[c], where g = G'(L). The derivative of a curve keeps the form of {@link
 * Course#gain}, because a sum over the steps from b to m is a difference of two running sums. For
 * one thread.
 */
final class Selection {
  private final Frailty frailty;
  private final double[] cumulative;
  private double[] slopes;

  /** By state: the running sums of the gains and of the shifts, each times the change in g. */
  private final double[][] gains;

  private final double[][] shifts;

  /**
   * Replaces the steps' hazards by those that are seen in a population.
   *
   * @param earlier L before the first step, which has already selected the survivors
   */
  Selection(Frailty frailty, double earlier, double[] hazards, int states) {
    this.frailty = frailty;
    cumulative = new double[hazards.length + 1];
    cumulative[0] = earlier;
    double seen = frailty.marginal(earlier);
    for (int b = 0; b < hazards.length; b++) {
      cumulative[b + 1] = cumulative[b] + hazards[b];
      hazards[b] = hazards[b] > 0 ? Math.max(0, frailty.marginal(cumulative[b + 1]) - seen) : 0;
      seen += hazards[b];
    }
    gains = new double[states][];
    shifts = new double[states][];
  }

  /** Makes the running sums for state k, from its terms by step, unless they have been made. */
  Selection summed(int k, IntToDoubleFunction gain, IntToDoubleFunction shift) {
    if (slopes == null) {
      slopes = Arrays.stream(cumulative).map(frailty::slope).toArray();
    }
    if (gains[k] == null) {
      gains[k] = new double[slopes.length];
      shifts[k] = new double[slopes.length];
      for (int b = 0; b + 1 < slopes.length; b++) {
        double change = slopes[b + 1] - slopes[b];
        gains[k][b + 1] = gains[k][b] + change * gain.applyAsDouble(b);
        shifts[k][b + 1] = shifts[k][b] + change * shift.applyAsDouble(b);
      }
    }
    return this;
  }

  double gain(int k, int b, double gain) {
    return gain * slopes[b + 1] - gains[k][b + 1];
  }

  double shift(int k, int b, double shift) {
    return shift * slopes[b + 1] - shifts[k][b + 1];
  }

  /** What stands for the curve after m steps. An {@code early} error is before the first step. */
  double level(int k, int m, double curve, double reach, boolean early) {
    return curve * (slopes[m] - (early ? slopes[0] : 0)) - reach * gains[k][m] - shifts[k][m];
  }
}
