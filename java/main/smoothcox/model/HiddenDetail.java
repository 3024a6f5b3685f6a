package smoothcox.model;

import java.util.Arrays;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.ScoreNoise;

/**
 * An allowance for the detail that shrinking a curve of coefficients may have hidden.
 *
 * <p>Where the evidence for a change is weak, a posterior curve is nearly flat, and its errors are
 * nearly those of a constant. A sum such as a cumulative hazard is then biased by about its
 * standard error wherever the true effect does change. But that sum can also be estimated with no
 * smoothing at all, and a bias can hide only within the noise of the difference between the two
 * estimates. So a share of that noise's variance is added to the sum's.
 *
 * <p>Let the sum be that of g_b' beta(t_b) over the cells b, with scores U_b and informations I_b.
 * If its smoothed estimate has the error sum of s_b' U_b, then the difference is the sum of
 *
 * <pre>(g_b - I_b s_b)' I_b^-1 U_b,</pre>
 *
 * <p>taken over the columns whose effects vary. It vanishes for a curve that was not smoothed.
 */
public final class HiddenDetail {
  /**
   * The share of the variance that is added. It was set by simulation: with none, 95% bands for a
   * difference in survival covered as little as 0.88 in 300 patients, and with all of it they were
   * a third wider and never missed.
   */
  private static final double SHARE = 0.2;

  /**
   * A ridge on each I_b, for cells in which a column hardly varies. In all it is the precision of
   * this many independent stretches of curve, each with a prior standard deviation of 1.
   */
  private static final double STRETCHES = 4;

  private final ScoreNoise noise;
  private final int[] varying;
  private final int p;

  /** By cell: the information's rows for the varying columns, and the inverse of their block. */
  private final double[][][] information;

  private final double[][][] inverse;

  /** Takes the columns whose effects vary with time. */
  public HiddenDetail(ScoreCells cells, ScoreNoise noise, int[] varying) {
    this.noise = noise;
    this.varying = varying;
    p = cells.columns();
    information = new double[varying.length == 0 ? 0 : cells.count()][][];
    inverse = new double[information.length][][];
    double events = Vectors.sum(cells.events());
    for (int b = 0; b < information.length; b++) {
      double[][] all = Matrices.unpack(cells.information()[b], p);
      double[] ridge = new double[varying.length];
      Arrays.fill(ridge, cells.events()[b] > 0 ? STRETCHES * cells.events()[b] / events : 1);
      information[b] = Matrices.select(all, varying, Vectors.indices(p));
      inverse[b] =
          Matrices.inverse(Matrices.plusDiagonal(Matrices.select(all, varying, varying), ridge), 0)
              .orElseThrow();
    }
  }

  /**
   * The allowance's influence, which is independent of all others; empty if no effect varies.
   *
   * @param gradients g, cell after cell
   * @param scoreWeights s, cell after cell
   */
  public double[] influence(double[] gradients, double[] scoreWeights) {
    if (varying.length == 0) {
      return new double[0];
    }
    double[] weights = new double[gradients.length];
    double[] missed = new double[varying.length];
    for (int b = 0, at = 0; b < inverse.length; b++, at += p) {
      boolean any = false;
      for (int k = 0; k < p && !any; k++) {
        any = gradients[at + k] != 0 || scoreWeights[at + k] != 0;
      }
      for (int k = 0; any && k < varying.length; k++) {
        missed[k] = gradients[at + varying[k]];
        for (int j = 0; j < p; j++) {
          missed[k] -= information[b][k][j] * scoreWeights[at + j];
        }
      }
      for (int k = 0; any && k < varying.length; k++) {
        weights[at + varying[k]] = Vectors.dot(inverse[b][k], missed);
      }
    }
    return Vectors.scaled(Math.sqrt(SHARE), noise.influence(weights));
  }
}
