package smoothcox.timevarying;

import java.util.Optional;
import smoothcox.cox.Baseline;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.model.FoldFit;
import smoothcox.model.TrainedHazard;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Work;
import smoothcox.resampling.Folds;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Windows;

/**
 * One size of window to be judged by K-fold cross-validation, as in section 3 of the 2003 working
 * paper of Tian, Zucker and Wei. The curves and the baseline hazard are fitted without a fold, and
 * {@code CrossValidation} scores them on it.
 *
 * @param size a bandwidth or, if {@code isSpan}, the share of the training events in each window
 * @param leastEvents each window is widened until it holds this many events
 */
public record Candidate(LocalModel model, double size, boolean isSpan, double leastEvents)
    implements FoldFit.Learner {
  @Override
  public Optional<FoldFit> fitWithout(Folds folds, int fold) {
    SurvivalData training = model.data().subset(folds.training(fold));
    SurvivalData heldOut = model.data().subset(folds.heldOut(fold));
    if (training.timeline().groups() == 0) {
      return Optional.empty();
    }

    LocalModel trial =
        model.withData(
            training,
            Windows.sized(
                model.windows().kernel(),
                LocalModel.eventsOf(training),
                size,
                isSpan,
                leastEvents));
    // A fold without events scores 0 under any curve, so none is fitted for it.
    Optional<Curve> found =
        heldOut.timeline().groups() == 0 ? Optional.of(Curve.constant(model.cox())) : fit(trial);
    return found.map(
        curve ->
            new TrainedHazard(
                heldOut,
                (subject, time) -> subject.offset() + curve.along(time, subject.covariates()),
                training.timeline(),
                Baseline.of(training, curve).cumulative(training.timeline()),
                trial.cellEnds(),
                () -> heldOut.userLogLikelihood(PartialLikelihood.along(heldOut, curve, 1e-9))));
  }

  /**
   * The fitted curves, or nothing if the fit fails. A criterion needs less precision than an
   * estimate, so the nodes are fewer and the tolerance is looser.
   */
  private static Optional<Curve> fit(LocalModel trial) {
    try {
      double[] nodes = trial.large() ? trial.grid() : trial.grid(8, 24);
      LocalFit fit = new LocalFitter(trial, nodes, 1e-3, Work.serial()).fit();
      return fit.converged() ? Optional.of(fit.curve()) : Optional.empty();
    } catch (InputException | ArithmeticException failed) {
      return Optional.empty();
    }
  }
}
