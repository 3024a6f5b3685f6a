package smoothcox.gaptime;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.gaptime.GapModel.Resolution;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * Solves the global partial likelihood equations of Lin, Fei and Li (2016): (2.6) for the curves
 * and (2.7) for the constant effects or, with other case weights, (3.1) and (3.2). One round
 *
 * <ol>
 *   <li>computes the baseline {@link Hazard} at the current effects;
 *   <li>refits every window of every curve by {@link LocalPoisson}, and balances the curve if
 *       asked;
 *   <li>moves the constant effects by I^-1 U, where U is the sum of z_i (observed - expected
 *       events) and I is the information of the Cox model with the covariates alone.
 * </ol>
 *
 * <p>Plain rounds converge slowly, so {@link Anderson} accelerates them. An iteration that does not
 * settle has a curve running off to infinity. It is tried again with more of the windows that hold
 * few events stabilised.
 */
public final class Solver {
  /** In each attempt, windows with fewer kernel-weighted events than this are stabilised. */
  private static final double[] THIN = {0.5, 3, 10, Double.POSITIVE_INFINITY};

  private static final double LONGEST_STEP = 1;
  private static final double RUNAWAY = 25;
  private static final double LEAST_SHARE = 1e-6;

  /** The effects in standard units, with the local fits behind each curve. */
  record Solution(double[] effects, List<LocalPoisson.Fits> fits, boolean converged, int rounds) {}

  final GapModel model;
  final GapLayout layout;
  final Stretches stretches;
  private final SurvivalData data;
  private final List<LocalPoisson> smoothers;
  private final double tolerance;
  private final double[][] inverseInformation;

  public Solver(GapModel model, Resolution resolution) {
    this.model = model;
    data = model.data();
    layout = model.layout(resolution);
    stretches = new Stretches(model.spells(), layout);
    tolerance = resolution.tolerance;
    smoothers =
        IntStream.range(0, layout.curves())
            .mapToObj(
                k ->
                    new LocalPoisson(
                        data,
                        model.spells().treatments.get(k),
                        model.windows().get(k),
                        layout.nodes()[k]))
            .toList();
    double[][] information =
        new PartialLikelihood(data).at(Arrays.copyOf(model.step(), data.columns())).information();
    inverseInformation =
        Matrices.inverse(Matrices.plusDiagonal(information, model.penalty()), 0)
            .orElseThrow(() -> new ArithmeticException("The information is singular."));
  }

  /**
   * The number of means in the stabilising priors: two for each curve, and one for each constant
   * effect.
   */
  int priorCentres() {
    return 2 * layout.curves() + layout.constants();
  }

  /** The solution for the data's own weights, from the step model. */
  Solution solve() {
    return solve(data.weight(), layout.flat(model.step()));
  }

  /** The solution for weights by row, from the given effects. */
  Solution solve(double[] weight, double[] start) {
    return solve(weight, start, List.of(), new double[priorCentres()]);
  }

  /**
   * The solution for case weights by row, as a resample needs it.
   *
   * @param start the effects from which the iteration starts
   * @param fitted the local fits under the data's own weights, whose lines are good starting values
   *     and whose stabilised windows stay so; empty if there are none
   * @param priorShift how far the stabilising priors' means are moved: a level and a slope for each
   *     curve, and then each constant effect
   */
  Solution solve(
      double[] weight, double[] start, List<LocalPoisson.Fits> fitted, double[] priorShift) {
    double[] centres = Arrays.copyOfRange(priorShift, 2 * layout.curves(), priorCentres());
    List<Solution> attempts = new ArrayList<>();
    for (double thin : THIN) {
      List<LocalPoisson.Fits> fits = new ArrayList<>();
      for (int k = 0; k < layout.curves(); k++) {
        double level = model.step()[data.columns() + k] + priorShift[2 * k];
        double[] prior = {level, priorShift[2 * k + 1]};
        LocalPoisson.Fits own = smoothers.get(k).new Fits(weight, prior, layout.curve(start, k));
        if (!fitted.isEmpty()) {
          own.follow(fitted.get(k));
        }
        own.stabiliseBelow(fitted.isEmpty() || !attempts.isEmpty() ? thin : 0);
        fits.add(own);
      }
      Solution found = iterate(weight, start, fits, centres);
      if (found.converged()) {
        return found;
      }
      attempts.add(found);
    }
    return attempts.get(0);
  }

  private Solution iterate(
      double[] weight, double[] start, List<LocalPoisson.Fits> fits, double[] centres) {
    double[] bySpell = model.spells().bySpell(weight);
    Anderson anderson = new Anderson();
    double[] effects = start;
    double[] precision = new double[0];
    int rounds = 0;
    for (int settled = 0; rounds < model.mostRounds(); settled++) {
      rounds++;
      Risks.Expected expected = new Hazard(stretches, effects, bySpell).expected();
      double[] image =
          Arrays.copyOf(scoringStep(weight, effects, expected.byRow(), centres), layout.size());
      boolean changed = rounds == 1;
      for (int k = 0; k < fits.size(); k++) {
        changed |= fits.get(k).solve(expected.exposure()[k], Math.sqrt(tolerance));
        if (model.balanced()) {
          fits.get(k).balance(expected.exposure()[k], tolerance);
        }
        System.arraycopy(fits.get(k).curve, 0, image, layout.start(k), layout.nodes()[k].length);
      }
      if (!Vectors.allFinite(image) || hasRunAway(image)) {
        break;
      }
      if (changed) {
        anderson.restart();
        precision = precision(fits);
        settled = 0;
      }
      double[] residual = inStandardErrors(image, effects, precision);
      double[] next = anderson.next(image, residual);
      double moved = Vectors.maxAbs(inStandardErrors(next, effects, precision));
      effects = next;
      if (settled >= 2 && Math.max(moved, Vectors.maxAbs(residual)) < tolerance) {
        return new Solution(effects, fits, true, rounds);
      }
    }
    return new Solution(effects, fits, false, rounds);
  }

  private boolean hasRunAway(double[] effects) {
    return Arrays.stream(effects, data.columns(), effects.length).anyMatch(b -> b > RUNAWAY);
  }

  /**
   * The constant effects after step 3 of a round. No effect moves by more than one standard unit.
   */
  private double[] scoringStep(
      double[] weight, double[] effects, double[] expected, double[] centres) {
    int p = data.columns();
    double[] score = new double[p];
    Arrays.setAll(score, c -> model.penalty()[c] * (centres[c] - effects[c]));
    double[] x = data.x();
    boolean[] event = data.timeline().event;
    for (int i = 0; i < expected.length; i++) {
      double residual = (event[i] ? weight[i] : 0) - expected[i];
      for (int c = 0; c < p; c++) {
        score[c] += residual * x[i * p + c];
      }
    }
    double[] step = Matrices.times(inverseInformation, score);
    double fraction = Math.min(1, LONGEST_STEP / Vectors.maxAbs(step));
    return Vectors.plus(Arrays.copyOf(effects, p), fraction, step);
  }

  /** One over a rough standard error of each effect: the scale on which convergence is judged. */
  private double[] precision(List<LocalPoisson.Fits> fits) {
    double[] variance = new double[layout.size()];
    for (int c = 0; c < data.columns(); c++) {
      variance[c] = inverseInformation[c][c];
    }
    for (int k = 0; k < fits.size(); k++) {
      double[] own = fits.get(k).variance;
      System.arraycopy(own, 0, variance, layout.start(k), own.length);
    }
    return Arrays.stream(variance).map(v -> 1 / Math.sqrt(v)).toArray();
  }

  private static double[] inStandardErrors(double[] to, double[] from, double[] precision) {
    double[] change = new double[to.length];
    Arrays.setAll(change, i -> (to[i] - from[i]) * precision[i]);
    return change;
  }

  /**
   * The weights of a curve's average: for each curve, the share of its information at each node. An
   * event that follows treatment counts with its dose squared, times the untreated share of its
   * risk set under the step model, since only the untreated give it something to be compared with.
   */
  double[][] informationShares() {
    Spells spells = model.spells();
    Hazard hazard = new Hazard(stretches, layout.flat(model.step()), spells.bySpell(data.weight()));
    double[][] shares = new double[layout.curves()][];
    for (int k = 0; k < shares.length; k++) {
      double[] doses = spells.column(data.columns() + k);
      double[] untreated =
          hazard.expectedSums(Arrays.stream(doses).map(dose -> dose == 0 ? 1 : 0).toArray());
      double[] weight = new double[data.rows()];
      for (int j : spells.events) {
        int g = spells.to[j] - 1;
        double share = Math.max(untreated[g] / hazard.events(g), LEAST_SHARE);
        weight[spells.row[j]] = data.weight()[spells.row[j]] * share;
      }
      double[] information = smoothers.get(k).events(weight, 2);
      shares[k] = Vectors.scaled(1 / Vectors.sum(information), information);
    }
    return shares;
  }

  /** The constant effects, then each curve's average with the given shares; in the user's units. */
  double[] coefficients(double[] effects, double[][] shares) {
    double[] coefficients = Arrays.copyOf(effects, model.spells().columns());
    for (int k = 0; k < layout.curves(); k++) {
      coefficients[data.columns() + k] = Vectors.dot(shares[k], layout.curve(effects, k));
    }
    return Estimate.divided(coefficients, model.spells().scales());
  }
}
