package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * A fit under a null {@link Hypothesis}, in which the other blocks keep their priors.
 *
 * <p>The hypothesis says C theta = 0. Under a quadratic likelihood the mode then moves from theta
 * to theta - A C' inverse(C A C') C theta. That is good enough if the move is short. Otherwise the
 * likelihood is expanded again under the hypothesis, until that mode stays put. The fitted curve's
 * own expansion would mislead: where a group has no events its curve is far down, and there is no
 * information left just where the effect is greatest.
 */
public final class Restriction {
  /**
   * A move of d in a coefficient changes its information by a factor of up to exp(d). Below this
   * size a test does not notice.
   */
  private static final double LONGEST_MOVE = 0.5;

  /**
   * The move shifts an average by about d^2 / 2 times a skewness of order 1. So the mean of d^2 may
   * be this share of the average's standard error.
   */
  private static final double SHARE_OF_ERROR = 0.2;

  /** The moves are looked at in this many quantiles of the events. */
  private static final int TIMES = 20;

  private final Study study;
  private final Fit fit;
  private final Supplier<Expansion> first;

  /**
   * A hypothesis's own view of the data.
   *
   * @param around the unrestricted posterior under an expansion that serves at {@code mode}
   * @param constraints C
   * @param refitted whether the likelihood was expanded again for this hypothesis
   */
  public record Null(
      Fit around, double[][] constraints, double[] mode, boolean converged, boolean refitted) {
    /** The weights on the unrestricted theta that give gradient'mode. */
    double[] weights(double[] gradient) {
      double[][] pull = Matrices.times(constraints, around.inverse());
      double[][] inverse = Cholesky.inverse(Matrices.times(constraints, Matrices.transpose(pull)));
      double[] along = Matrices.times(inverse, Matrices.times(pull, gradient));
      return Vectors.plus(gradient, -1, Matrices.combine(along, constraints));
    }
  }

  /** Takes a fit, and the first expansion of its likelihood, which may never be asked for. */
  public Restriction(Study study, Fit fit, Supplier<Expansion> first) {
    this.study = study;
    this.fit = fit;
    this.first = first;
  }

  /** The fit under a hypothesis. */
  public Null under(Hypothesis hypothesis, Work work) {
    double[][] constraints = constraints(hypothesis);
    if (constraints.length == 0) {
      return new Null(fit, constraints, fit.theta(), true, false);
    }
    double[] mode = projected(fit.theta(), fit.inverse(), constraints);
    boolean smoothed =
        Arrays.stream(hypothesis.blocks()).anyMatch(j -> fit.parts().get(j).departs());
    boolean stepwise = fit.layout().jumps().length > 0;
    return (smoothed || stepwise) && !isNear(mode)
        ? refitted(hypothesis, constraints, work)
        : new Null(fit, constraints, mode, true, false);
  }

  /** Rows that span, for each block, what is orthogonal to all that the hypothesis leaves of it. */
  private double[][] constraints(Hypothesis hypothesis) {
    List<double[]> rows = new ArrayList<>();
    for (int block : hypothesis.blocks()) {
      Fit.Part part = fit.parts().get(block);
      double[][] identity = Matrices.identity(part.size());
      double[][] departure = Forms.freeOf(identity, part.flat(), identity);
      List<double[]> own = new ArrayList<>();
      if (hypothesis.dropsSimple(block)) {
        own.addAll(List.of(part.flat()));
      }
      if (hypothesis.dropsDeparture(block) && part.departs()) {
        own.addAll(
            List.of(Spectrum.of(departure).vectors()).subList(0, part.size() - part.flat().length));
      }
      own.forEach(
          row -> rows.add(Vectors.replace(new double[fit.theta().length], part.entries(), row)));
    }
    return rows.toArray(double[][]::new);
  }

  private static double[] projected(double[] theta, double[][] inverse, double[][] constraints) {
    double[][] pull = Matrices.times(constraints, inverse);
    double[][] precision = Cholesky.inverse(Matrices.times(constraints, Matrices.transpose(pull)));
    double[] along = Matrices.times(precision, Matrices.times(constraints, theta));
    return Vectors.plus(theta, -1, Matrices.combine(along, pull));
  }

  private boolean isNear(double[] mode) {
    Layout layout = fit.layout();
    double[] move = Vectors.plus(mode, -1, fit.theta());
    double[] squares = new double[layout.columns()];
    for (int i = 0; i < TIMES; i++) {
      double[] apart = layout.coefficients(move, study.events().quantile((i + 0.5) / TIMES));
      if (Vectors.maxAbs(apart) > LONGEST_MOVE) {
        return false;
      }
      Arrays.setAll(squares, k -> squares[k] + apart[k] * apart[k] / TIMES);
    }
    // A standard coefficient has an error of at least 2 over the root of the number of events.
    return Vectors.maxAbs(squares) < SHARE_OF_ERROR * 2 / Math.sqrt(study.events().total());
  }

  /** The search starts with the tested blocks as they first were, less what is to be zero. */
  private Null refitted(Hypothesis hypothesis, double[][] constraints, Work work) {
    Expansion origin = first.get();
    double[] start = fit.theta();
    for (int block : hypothesis.blocks()) {
      int[] entries = fit.parts().get(block).entries();
      start = Vectors.replace(start, entries, Vectors.select(origin.point(), entries));
    }
    start = projected(start, Matrices.identity(start.length), constraints);
    Posterior posterior = climb(start, constraints, origin, work);
    double[] mode = moved(posterior, constraints);
    double[][] sandwich = fit.robust() ? posterior.sandwich(work) : new double[0][];
    Fit around =
        new Fit(
            fit.layout(),
            posterior.theta(),
            posterior.inverse(),
            sandwich,
            fit.between(),
            fit.parts());
    return new Null(
        around,
        constraints,
        mode,
        posterior.expansion().pilot(posterior.inverse()).serves(mode),
        true);
  }

  /** The posterior under an expansion at the mode among the points with the start's C theta. */
  private Posterior climb(double[] start, double[][] constraints, Expansion origin, Work work) {
    Expansion expansion = origin.pilot(fit.inverse()).expand(start, new double[0], work);
    for (int expansions = 1; ; expansions++) {
      Posterior posterior = Posterior.of(expansion, fit.parts());
      double[] mode = moved(posterior, constraints);
      Pilot pilot = expansion.pilot(posterior.inverse());
      Optional<Expansion> next =
          pilot.serves(mode) || expansions == ModeSearch.MOST_EXPANSIONS
              ? Optional.empty()
              : ModeSearch.stepTowards(mode, posterior, pilot, work);
      if (next.isEmpty()) {
        return posterior;
      }
      expansion = next.get();
    }
  }

  /** Where a Newton step leads from an expansion's point, if it leaves C theta as it is. */
  private static double[] moved(Posterior posterior, double[][] constraints) {
    double[] point = posterior.expansion().point();
    double[] step =
        projected(Vectors.plus(posterior.theta(), -1, point), posterior.inverse(), constraints);
    return Vectors.plus(point, 1, step);
  }

  /** The greatest log posterior density at which gradient'theta has a value, up to a constant. */
  public double profile(double[] gradient, double value, Work work) {
    double[] pull = Matrices.times(fit.inverse(), gradient);
    double distance = (value - Vectors.dot(gradient, fit.theta())) / Vectors.dot(gradient, pull);
    Posterior posterior =
        climb(
            Vectors.plus(fit.theta(), distance, pull),
            new double[][] {gradient},
            first.get(),
            work);
    return posterior.logDensity(posterior.expansion(), moved(posterior, new double[][] {gradient}));
  }
}
