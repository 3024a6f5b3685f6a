package smoothcox.gaptime;

import java.util.Arrays;
import java.util.List;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.gaptime.GapModel.Resolution;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Folds;
import smoothcox.smoothing.EventSpread;

/**
 * K-fold cross-validation. A fold is left out by giving it no weight, and is scored by minus its
 * own partial log likelihood, or by the prediction error of section 5 in Lin, Fei and Li (2016):
 * the sum of (N_i(t) - E N_i(t))^2 over its subjects and its event times.
 */
public final class GapValidation {
  /** With more event times than this in a fold, the martingale criterion sums over quantiles. */
  private static final int MOST_TIMES = 64;

  private final List<Solver> solvers;
  private final boolean martingale;
  private final Spells spells;
  private final SurvivalData data;

  /** Takes models that differ in their windows alone. */
  public GapValidation(List<GapModel> candidates, boolean martingale) {
    this.martingale = martingale;
    solvers = candidates.stream().map(model -> new Solver(model, Resolution.COARSE)).toList();
    spells = candidates.get(0).spells();
    data = spells.data;
  }

  /** The rows with all that tells two apart as covariates, so that row order cannot sway folds. */
  public static SurvivalData keyed(Spells spells) {
    SurvivalData data = spells.data;
    Timeline timeline = data.timeline();
    int width = data.columns() + 2 * spells.treatments.size() + 3;
    double[] keys = new double[data.rows() * width];
    for (int i = 0; i < data.rows(); i++) {
      int at = i * width;
      for (Treatment treatment : spells.treatments) {
        keys[at++] = treatment.time()[i];
        keys[at++] = treatment.dose()[i];
      }
      System.arraycopy(data.x(), i * data.columns(), keys, at, data.columns());
      at += data.columns();
      keys[at++] = data.weight()[i];
      keys[at++] = data.offset()[i];
      keys[at] = timeline.hasEntryTimes() ? timeline.start[i] : 0;
    }
    return data.withDesign(keys, width, data.offset());
  }

  /** Each candidate's error on one fold; NaN where its fit does not converge. */
  public double[] errors(Folds folds, int fold) {
    double[] held = new double[data.rows()];
    Arrays.setAll(held, i -> folds.label()[i] == fold ? data.weight()[i] : 0);
    double[] training = Vectors.plus(data.weight(), -1, held);
    return solvers.stream().mapToDouble(solver -> error(solver, training, held)).toArray();
  }

  private double error(Solver solver, double[] training, double[] held) {
    Solver.Solution found = solver.solve(training, solver.layout.flat(solver.model.step()));
    if (!found.converged()) {
      return Double.NaN;
    }
    Hazard hazard =
        new Hazard(solver.cells, found.effects(), spells.bySpell(martingale ? training : held));
    return martingale ? predictionError(hazard, held) : -hazard.logLikelihood();
  }

  private double predictionError(Hazard trained, double[] held) {
    Timeline timeline = data.timeline();
    int[] rows =
        Arrays.stream(spells.events).map(j -> spells.row[j]).filter(i -> held[i] > 0).toArray();
    if (rows.length == 0) {
      return 0;
    }
    EventSpread events =
        EventSpread.ofEvents(Vectors.select(timeline.stop, rows), Vectors.select(held, rows));
    boolean exact = events.points().length <= MOST_TIMES;
    double[] bySpell = spells.bySpell(held);
    double error = 0;
    for (int t = 0; t < Math.min(events.points().length, MOST_TIMES); t++) {
      double time = exact ? events.points()[t] : events.quantile((t + 0.5) / MOST_TIMES);
      double share = exact ? events.weight(t) : events.total() / MOST_TIMES;
      error += share * squaredResiduals(trained.expectedUpTo(time, bySpell), held, time);
    }
    return error;
  }

  /** The rows of a subject or cluster form one residual, which counts with their mean weight. */
  private double squaredResiduals(double[] expected, double[] held, double time) {
    Timeline timeline = data.timeline();
    double[] residual = new double[data.clusters()];
    double[] weight = new double[residual.length];
    int[] rows = new int[residual.length];
    for (int i = 0; i < held.length; i++) {
      int unit = data.cluster()[i];
      residual[unit] += (timeline.event[i] && timeline.stop[i] <= time ? held[i] : 0) - expected[i];
      weight[unit] += held[i];
      rows[unit]++;
    }
    double sum = 0;
    for (int unit = 0; unit < residual.length; unit++) {
      sum += weight[unit] > 0 ? residual[unit] * residual[unit] * rows[unit] / weight[unit] : 0;
    }
    return sum;
  }
}
