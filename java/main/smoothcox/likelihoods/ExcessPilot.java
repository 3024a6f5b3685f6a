package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Pilot;

/**
 * Chooses the steps of the slopes at which {@link TimeAtRisk} is summed. Those sums cost a pass
 * over the rows for each step, so they are kept for as long as the curves stay close to them.
 *
 * <p>Slopes that are d away move the estimate by about d^2 / 2 times a skewness of order 1. So d is
 * small when d^2 is a small share of the standard error, for each slope and for z'd.
 */
final class ExcessPilot implements Pilot {
  /** Below this cost of a pass for each cell, in multiplications, the sums are always exact. */
  private static final double CHEAP = 1e5;

  /** The share of a standard error to which such fits are settled. */
  private static final double NO_MOVE = 2e-3;

  /** In other fits the steps leave an error of about this share. */
  private static final double SMALL_MOVE = 0.03;

  /** The most that a slope's d^2 may be in a new step, in its standard errors. */
  private static final double SLOPE_SHARE = 0.1;

  /** The same for the variance of z'd, times the root of the deaths for each column. */
  private static final double PREDICTOR_SHARE = 0.5;

  /** Old steps are kept until they are this many times past those limits. */
  private static final double KEPT = 2;

  private final ExcessExpansion expansion;
  private final ExcessCells cells;
  private final boolean exact;

  /** By cell, for each of the layout's columns. */
  private final double[][] stdError;

  ExcessPilot(ExcessExpansion expansion, double[][] covariance) {
    this.expansion = expansion;
    cells = expansion.cells;
    Layout layout = cells.predictor.layout();
    double cost = cells.data.rows() * (25 + Math.pow(cells.predictor.size(), 2));
    exact = cost <= CHEAP || !cells.predictor.steady() || layout.varying().length == cells.strata();
    stdError = new double[cells.count()][];
    Arrays.setAll(
        stdError,
        b -> Arrays.stream(layout.variances(covariance, cells.times[b])).map(Math::sqrt).toArray());
  }

  @Override
  public double tolerance() {
    return exact && cells.predictor.steady() ? NO_MOVE : SMALL_MOVE;
  }

  @Override
  public double distance(double[] theta, double[] other) {
    double[][] apart = cells.coefficients(Vectors.plus(theta, -1, other));
    double most = 0;
    for (int b = 0; b < apart.length; b++) {
      for (int k = 0; k < apart[b].length; k++) {
        most = apart[b][k] == 0 ? most : Math.max(most, Math.abs(apart[b][k]) / stdError[b][k]);
      }
    }
    return most;
  }

  /** The curvature is not the likelihood's own, so only a point that has stopped moving will do. */
  @Override
  public boolean serves(double[] theta) {
    return distance(theta, expansion.point()) < tolerance();
  }

  @Override
  public Expansion expand(double[] theta, double[] shift, Work work) {
    double[][] slopes = cells.slopes(theta);
    TimeAtRisk sums = expansion.atRisk;
    if (exact) {
      sums = TimeAtRisk.along(cells, slopes, shift, work);
    } else {
      Nearness nearness = new Nearness(slopes);
      if (!Arrays.equals(shift, sums.shift()) || !nearness.allows(sums.slopes())) {
        sums = TimeAtRisk.along(cells, nearness.steps(), shift.clone(), work);
      }
    }
    return new ExcessExpansion(expansion.study, expansion.deaths, theta, sums, work);
  }

  /** Judges pilot slopes against the wanted ones. */
  private final class Nearness {
    private final double[][] wanted;

    /** By cell, the covariance of z over the limit for the variance of z'd. */
    private final double[][] spread;

    Nearness(double[][] wanted) {
      this.wanted = wanted;
      int size = cells.predictor.size();
      double limit = PREDICTOR_SHARE * Math.sqrt(size / expansion.study.events().total());
      spread = new double[wanted.length][Matrices.packedLength(size)];
      for (int b = 0; b < spread.length; b++) {
        double total = Double.MIN_NORMAL;
        for (int s = 0; s < cells.strata(); s++) {
          total += expansion.atRisk.total(s, b);
        }
        for (int s = 0; s < cells.strata(); s++) {
          double share = expansion.atRisk.total(s, b) / total;
          Vectors.addScaled(spread[b], share / limit, expansion.atRisk.covariance(s, b));
        }
      }
    }

    boolean allows(double[][] pilot) {
      return IntStream.range(0, wanted.length).allMatch(b -> strain(b, pilot[b]) <= KEPT);
    }

    /** Each step has the slopes of one cell, and reaches both ways as far as they stay close. */
    double[][] steps() {
      double[][] steps = new double[wanted.length][];
      int first = 0;
      while (first < steps.length) {
        int middle = first;
        while (middle + 1 < steps.length && reaches(first, middle + 1)) {
          middle++;
        }
        do {
          steps[first++] = wanted[middle];
        } while (first < steps.length && (first <= middle || strain(first, wanted[middle]) <= 1));
      }
      return steps;
    }

    private boolean reaches(int first, int middle) {
      return IntStream.range(first, middle).allMatch(b -> strain(b, wanted[middle]) <= 1);
    }

    /** How far a pilot is from a cell's slopes, as a multiple of the nearest limit. */
    private double strain(int cell, double[] pilot) {
      double[] apart = Vectors.plus(wanted[cell], -1, pilot);
      double most = Matrices.quadratic(spread[cell], apart);
      for (int k = 1; k < apart.length; k++) {
        double error = Math.min(1, stdError[cell][cells.predictor.column(0, k)]);
        most = Math.max(most, apart[k] * apart[k] / (SLOPE_SHARE * error));
      }
      return most;
    }
  }
}
