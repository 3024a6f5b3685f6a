package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Study;

/**
 * The step function at which the likelihood is expanded. Each step costs one pass over the rows at
 * risk, so large data get only as many steps as their precision needs.
 *
 * <p>If the curve is d away from the pilot, the expansion moves the estimate by about d^2 / 2 times
 * a skewness of order 1. So d counts as small when d^2 is a small share of the standard error, both
 * for each coefficient and for the linear predictor, over the subjects at risk.
 */
final class StepPilot implements Pilot {
  /**
   * Below this cost of a pass, in multiplications, each cell has a step of its own. All the passes
   * of a sweep then take about a hundredth of a second, so there is nothing to save.
   */
  private static final double CHEAP = 1e5;

  /** What a row's exponential and bookkeeping cost, in multiplications. */
  private static final double ROW_COST = 25;

  /** In cheap fits, the share of a standard error that no printed digit shows. */
  private static final double NO_MOVE = 2e-3;

  /** In other fits, the steps themselves leave an error of this share, so less is not sought. */
  private static final double SMALL_MOVE = 0.05;

  /** The most that d^2 may be, in standard errors. The estimate then moves by half of that. */
  private static final double COEFFICIENT_SHARE = 0.1;

  /**
   * The most that the variance of d'x may be, times the root of the events per column. Many small
   * errors that each pass the last test could add up to a large one, and this bounds their sum.
   */
  private static final double PREDICTOR_SHARE = 0.5;

  private final PartialExpansion expansion;
  private final Layout layout;
  private final ScoreCells cells;
  private final boolean cheap;
  private final double predictorLimit;
  private final double[][] stdError;

  /** Takes the latest expansion, and the covariance of theta that it gave. */
  StepPilot(PartialExpansion expansion, double[][] covariance) {
    this.expansion = expansion;
    cells = expansion.cells();
    layout = expansion.sweep().layout();
    Study study = expansion.sweep().study();
    double cost = study.data().rows() * (ROW_COST + Math.pow(layout.dataColumns(), 2));
    boolean smooth =
        !layout.splines().isEmpty()
            || Exposure.of(layout).stream().anyMatch(exposure -> !exposure.splines().isEmpty());
    cheap = cost <= CHEAP || !smooth;
    predictorLimit = PREDICTOR_SHARE * Math.sqrt(layout.columns() / study.events().total());
    stdError = new double[cells.count()][];
    Arrays.setAll(
        stdError,
        b ->
            Arrays.stream(layout.variances(covariance, cells.time()[b])).map(Math::sqrt).toArray());
  }

  @Override
  public double tolerance() {
    return cheap ? NO_MOVE : SMALL_MOVE;
  }

  @Override
  public double distance(double[] theta, double[] other) {
    double[] difference = Vectors.plus(theta, -1, other);
    double most = 0;
    for (int b = 0; b < cells.count(); b++) {
      double[] apart = layout.coefficients(difference, cells.time()[b]);
      for (int k = 0; k < apart.length; k++) {
        most = Math.max(most, Math.abs(apart[k]) / stdError[b][k]);
      }
    }
    return most;
  }

  @Override
  public Expansion expand(double[] theta, double[] shift, Work work) {
    return expansion.sweep().along(theta, steps(theta), shift, work);
  }

  @Override
  public boolean serves(double[] theta) {
    double[] expandedAt = expansion.point();
    if (cheap) {
      return distance(theta, expandedAt) < NO_MOVE;
    }
    double[] difference = Vectors.plus(theta, -1, expandedAt);
    return IntStream.range(0, cells.count())
        .allMatch(b -> small(layout.coefficients(difference, cells.time()[b]), b));
  }

  /** The pilot's coefficients in each cell. The cells of one step share one array. */
  private double[][] steps(double[] theta) {
    double[][] curve = new double[cells.count()][];
    Arrays.setAll(curve, b -> layout.coefficients(theta, cells.time()[b]));
    if (cheap) {
      return curve;
    }
    double[][] steps = new double[curve.length][];
    for (int first = 0; first < curve.length; ) {
      // A step takes the curve's value in its middle, and reaches as far as that stays close.
      int middle = first;
      while (middle + 1 < curve.length && close(curve, first, middle + 1, curve[middle + 1])) {
        middle++;
      }
      int end = middle + 1;
      while (end < curve.length && close(curve, end, end + 1, curve[middle])) {
        end++;
      }
      Arrays.fill(steps, first, end, curve[middle]);
      first = end;
    }
    return steps;
  }

  private boolean close(double[][] curve, int from, int to, double[] value) {
    return IntStream.range(from, to).allMatch(b -> small(Vectors.plus(curve[b], -1, value), b));
  }

  private boolean small(double[] difference, int cell) {
    for (int k = 0; k < difference.length; k++) {
      if (difference[k] * difference[k] > COEFFICIENT_SHARE * stdError[cell][k]) {
        return false;
      }
    }
    return Matrices.quadratic(cells.information()[cell], difference)
        <= predictorLimit * cells.events()[cell];
  }
}
