package smoothcox.cox;

import java.util.Arrays;
import java.util.Optional;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.numerics.Halving;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The one Newton solver, with step halving, and a remedy for likelihoods with no finite maximum.
 *
 * <p>It stops on the size of the step, never on the gain in likelihood: where the maximum is at
 * infinity the gain vanishes but the steps stay large. The last step is taken, so the error left is
 * of the order of the tolerance squared.
 */
public final class Newton {
  /** A tolerance that leaves an error near 1e-12. */
  public static final double EXACT = 1e-6;

  /** The precision of the stabilising prior: a standard deviation of 2 in log hazard ratio. */
  public static final double PENALTY = 0.25;

  /** Information below this, per event, counts as none. */
  public static final double LEAST_INFORMATION = 1e-11;

  private static final int MOST_STEPS = 60;
  private static final int MOST_HALVINGS = 25;

  /**
   * The longest step at first, in standard units. It grows whenever a step that was cut to it
   * succeeds, because a wild value can inflate a covariate's unit until an ordinary effect measures
   * hundreds.
   */
  private static final double LONGEST_STEP = 8;

  private static final double GROWTH = 4;

  /**
   * A maximum.
   *
   * @param last the evaluation one small step before the estimate, with any penalty
   * @param inverse the inverse of its information
   * @param penalty the ridge on each parameter; all zero unless the maximum had to be stabilised
   */
  public record Solution(double[] estimate, Evaluation last, double[][] inverse, double[] penalty) {
    public boolean stabilised() {
      return Vectors.maxAbs(penalty) > 0;
    }
  }

  /** A fraction of a Newton step, and the likelihood there. */
  private record Step(double fraction, Evaluation reached) {}

  private Newton() {}

  /** The maximum, or nothing if there is no finite and unique one. */
  public static Optional<Solution> maximise(Objective objective, double[] start, double tolerance) {
    double[] point = start;
    Evaluation here = objective.at(point);
    double longest = LONGEST_STEP;
    for (int steps = 0; steps < MOST_STEPS && here.events() > 0; steps++) {
      Optional<double[][]> inverse =
          Matrices.inverse(here.information(), LEAST_INFORMATION * here.events());
      if (inverse.isEmpty() || !Double.isFinite(here.value())) {
        break;
      }
      double[] step = Matrices.times(inverse.get(), here.score());
      double length = Vectors.maxAbs(step);
      double gain = Vectors.dot(step, here.score());
      if (length < tolerance && gain < tolerance * tolerance * here.events()) {
        double[] estimate = Vectors.plus(point, 1, step);
        return Optional.of(new Solution(estimate, here, inverse.get(), new double[step.length]));
      }
      double least = here.value() - 1e-11 * (Math.abs(here.value()) + here.events());
      double cut = Math.min(1, longest / length);
      double[] from = point;
      Optional<Step> taken =
          Halving.search(
              cut,
              MOST_HALVINGS,
              fraction -> new Step(fraction, objective.at(Vectors.plus(from, fraction, step))),
              tried -> tried.reached().value() >= least);
      if (taken.isEmpty()) {
        break;
      }
      longest = cut < 1 && taken.get().fraction() == cut ? GROWTH * longest : LONGEST_STEP;
      point = Vectors.plus(point, taken.get().fraction(), step);
      here = taken.get().reached();
    }
    return Optional.empty();
  }

  /**
   * The maximum if there is a finite one. Otherwise the maximum under a weak normal prior around
   * {@code centre}, placed on just those parameters that the data leave undetermined.
   */
  public static Solution stabilised(
      Objective objective, double[] start, double[] centre, double tolerance) {
    Optional<Solution> plain = maximise(objective, start, tolerance);
    if (plain.isPresent()) {
      return plain.get();
    }
    double[] everywhere = new double[start.length];
    Arrays.fill(everywhere, PENALTY);
    Solution broad =
        penalised(objective, centre, centre, everywhere, tolerance)
            .orElseThrow(() -> new ArithmeticException("A penalised likelihood has no maximum."));
    // A plain fit can also fail from a poor start, and this one is close if a maximum exists.
    plain = maximise(objective, broad.estimate(), tolerance);
    if (plain.isPresent()) {
      return plain.get();
    }
    for (double share : new double[] {0.9, 0.5, 0.1}) {
      double[] penalty = weakest(broad.inverse(), share);
      Optional<Solution> narrow =
          penalised(objective, broad.estimate(), centre, penalty, tolerance);
      if (narrow.isPresent()) {
        return narrow.get();
      }
    }
    return broad;
  }

  /** The penalty on each parameter whose variance is at least {@code share} of the largest. */
  private static double[] weakest(double[][] covariance, double share) {
    double[] variance = new double[covariance.length];
    Arrays.setAll(variance, k -> covariance[k][k]);
    double limit = share * Vectors.maxAbs(variance);
    double[] penalty = new double[variance.length];
    Arrays.setAll(penalty, k -> variance[k] >= limit ? PENALTY : 0);
    return penalty;
  }

  private static Optional<Solution> penalised(
      Objective objective, double[] start, double[] centre, double[] penalty, double tolerance) {
    return maximise(objective.penalised(penalty, centre), start, tolerance)
        .map(found -> new Solution(found.estimate(), found.last(), found.inverse(), penalty));
  }
}
