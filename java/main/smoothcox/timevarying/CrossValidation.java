package smoothcox.timevarying;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiFunction;
import smoothcox.cox.Baseline;
import smoothcox.cox.PartialLikelihood;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Folds;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Windows;

/**
 * The two K-fold prediction errors of section 3 of Tian, Zucker and Wei (2003), by refitting.
 *
 * @param windows the windows that a candidate value gives on a training set's events
 */
public record CrossValidation(
    Model model,
    double[] candidates,
    BiFunction<EventSpread, Double, Windows> windows,
    boolean martingale) {

  /** One fold's error under each candidate: NaN where that fit failed, nothing if all must. */
  public Optional<double[]> errors(Folds folds, int fold) {
    SurvivalData training = model.data().subset(folds.training(fold));
    SurvivalData heldOut = model.data().subset(folds.heldOut(fold));
    if (training.timeline().groups() == 0) {
      return Optional.empty();
    }
    double[] errors = new double[candidates.length];
    EventSpread events = Model.eventsOf(training);
    for (int i = 0; i < errors.length && heldOut.timeline().groups() > 0; i++) {
      errors[i] = error(model.withData(training, windows.apply(events, candidates[i])), heldOut);
    }
    return Optional.of(errors);
  }

  private double error(Model trial, SurvivalData heldOut) {
    Fit fit;
    try {
      fit =
          new Fitter(trial, trial.large() ? trial.grid() : trial.grid(8, 24), 1e-3, Work.serial())
              .fit();
    } catch (InputException | ArithmeticException failed) {
      return Double.NaN;
    }
    if (!fit.converged()) {
      return Double.NaN;
    }
    return martingale
        ? squaredResiduals(trial, fit.curve(), heldOut)
        : -heldOut.userLogLikelihood(PartialLikelihood.along(heldOut, fit.curve(), 1e-9));
  }

  /** The sum over held-out subjects of their squared martingales at the held-out event times. */
  private static double squaredResiduals(Model trained, Curve curve, SurvivalData heldOut) {
    Timeline training = trained.data().timeline();
    double[] cumulative = Baseline.of(trained.data(), curve).cumulative(training);
    EventSpread events = Model.eventsOf(heldOut);
    double[] checks = ScoreCells.partition(events, Double.POSITIVE_INFINITY);
    double[] ends =
        Sorted.union(
            checks,
            Sorted.between(
                trained.cellEnds(), -Double.MAX_VALUE, events.last(), Integer.MAX_VALUE));
    double[] mass = new double[ends.length];
    for (int i = 0; i < checks.length; i++) {
      double from = i == 0 ? events.first() : Math.nextUp(checks[i - 1]);
      mass[Sorted.countBelow(ends, checks[i])] = events.between(from, checks[i]);
    }

    Timeline timeline = heldOut.timeline();
    int[] rows =
        Sorted.reorder(Vectors.indices(heldOut.rows()), heldOut.cluster(), heldOut.clusters());
    double[] jumps = new double[ends.length];
    double error = 0;
    for (int i = 0, members = 0; i < rows.length; i++) {
      Interrupts.check();
      int row = rows[i];
      int s = timeline.stratum[row];
      double[] x = heldOut.covariates(row);
      double entry = timeline.hasEntryTimes() ? timeline.start[row] : Double.NEGATIVE_INFINITY;
      int group = training.groupAfter(s, entry);
      for (int b = Sorted.countUpTo(ends, entry); b < ends.length; b++) {
        int next = training.groupAfter(s, Math.min(ends[b], timeline.stop[row]));
        if (next > group) {
          double hazard =
              cumulative[next - 1]
                  - (group > training.stratumGroups[s] ? cumulative[group - 1] : 0);
          double time = training.groupTime[(group + next - 1) / 2];
          jumps[b] -=
              heldOut.weight()[row]
                  * hazard
                  * Math.exp(heldOut.offset()[row] + curve.along(time, x));
          group = next;
        }
        if (ends[b] >= timeline.stop[row]) {
          jumps[b] += timeline.event[row] ? heldOut.weight()[row] : 0;
          break;
        }
      }
      members++;
      if (i + 1 == rows.length || heldOut.cluster()[rows[i + 1]] != heldOut.cluster()[row]) {
        double weight =
            Vectors.sum(
                Vectors.select(heldOut.weight(), Arrays.copyOfRange(rows, i + 1 - members, i + 1)));
        double residual = 0;
        for (int b = 0; b < ends.length; b++) {
          residual += jumps[b];
          error += mass[b] * residual * residual * members / weight;
        }
        Arrays.fill(jumps, 0);
        members = 0;
      }
    }
    return error;
  }
}
