package smoothcox.model;

import java.util.Arrays;
import java.util.function.UnaryOperator;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.ScoreNoise;

/**
 * The errors of coefficients b(t) that are linear in a vector theta, which a prior has shrunk.
 *
 * <p>Among independent subjects theta's error is uncorrelated with the baseline's. With clusters it
 * is not, so the part A U that comes from the score U is written in the clusters' own components.
 * An influence holds those components, then the rest of theta's error, and last the allowance for
 * {@link HiddenDetail}.
 */
public final class ParametricErrors implements CoefficientErrors {
  /** Adds to {@code sum} the derivative of contrast'b(time) with respect to theta. */
  @FunctionalInterface
  public interface Gradient {
    void add(double[] sum, double time, double[] contrast);
  }

  /**
   * What is known of theta.
   *
   * @param scoreWeights gives the weights on the cells' scores whose sum is the inner product of
   *     theta's score with a vector
   * @param inverse A, the inverse of the information with the prior
   * @param root a row per entry of theta, whose inner products are the part of its covariance that
   *     does not come from clusters
   */
  public record Theta(
      Gradient gradient,
      UnaryOperator<double[]> scoreWeights,
      double[][] inverse,
      double[][] root,
      boolean clustered) {}

  private final Theta theta;
  private final ScoreCells cells;
  private final ScoreNoise noise;
  private final HiddenDetail hidden;

  /**
   * With clusters, the influence of each entry of theta's score, and its part in the allowance. A
   * sum of those is far shorter than one over all cells and columns.
   */
  private final double[][] ofScore;

  private final double[][] hiddenOfScore;

  /** Takes the columns whose effects vary with time. */
  public ParametricErrors(Theta theta, ScoreCells cells, ScoreNoise noise, int[] varying) {
    this.theta = theta;
    this.cells = cells;
    this.noise = noise;
    hidden = new HiddenDetail(cells, noise, varying);
    int size = theta.clustered() ? theta.inverse().length : 0;
    ofScore = new double[size][];
    hiddenOfScore = new double[size][];
    for (int j = 0; j < size; j++) {
      Interrupts.check();
      double[] weights = theta.scoreWeights().apply(Vectors.unit(size, j));
      ofScore[j] = noise.influence(weights);
      hiddenOfScore[j] = hidden.influence(new double[weights.length], weights);
    }
  }

  @Override
  public ScoreCells cells() {
    return cells;
  }

  @Override
  public ScoreNoise noise() {
    return noise;
  }

  @Override
  public Sum sum() {
    return new GradientSum();
  }

  private final class GradientSum implements Sum {
    private final double[] gradient = new double[theta.inverse().length];

    /** The contrasts by cell. With clusters, only those not yet in {@link #hiddenSoFar}. */
    private final double[] byCell = new double[cells.count() * cells.columns()];

    private double[] hiddenSoFar = {};

    @Override
    public void add(double time, double[] contrast) {
      theta.gradient().add(gradient, time, contrast);
      for (int k = 0, at = cells.cellOf(time) * contrast.length; k < contrast.length; k++) {
        byCell[at + k] += contrast[k];
      }
    }

    @Override
    public double[] influence() {
      double[] onScore = Matrices.times(theta.inverse(), gradient);
      double[] own = Matrices.combine(gradient, theta.root());
      if (!theta.clustered()) {
        double[] allowance = hidden.influence(byCell, theta.scoreWeights().apply(onScore));
        return joined(new double[noise.components()], own, allowance);
      }
      hiddenSoFar =
          Vectors.plus(hidden.influence(byCell, new double[byCell.length]), 1, hiddenSoFar);
      Arrays.fill(byCell, 0);
      return joined(
          Matrices.combine(onScore, ofScore),
          own,
          Vectors.plus(hiddenSoFar, 1, Matrices.combine(onScore, hiddenOfScore)));
    }
  }

  private static double[] joined(double[] first, double[] second, double[] third) {
    double[] all = Arrays.copyOf(first, first.length + second.length + third.length);
    System.arraycopy(second, 0, all, first.length, second.length);
    System.arraycopy(third, 0, all, first.length + second.length, third.length);
    return all;
  }
}
