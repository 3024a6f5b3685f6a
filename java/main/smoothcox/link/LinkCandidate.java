package smoothcox.link;

import java.util.Optional;
import smoothcox.cox.CoxFit;
import smoothcox.data.SurvivalData;
import smoothcox.model.FoldFit;
import smoothcox.model.TrainedHazard;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Folds;

/**
 * One smoother, with which cross-validation fits both the link and the direction without each fold.
 *
 * <p>A fold's log likelihood is that of Verweij and van Houwelingen: the partial log likelihood of
 * all rows less that of the training rows. It uses whole risk sets, so small folds lose nothing.
 *
 * <p>The search for the direction starts afresh from the training rows. A start at the estimate
 * from all rows would carry the held-out rows into the fit, and favour narrow windows.
 *
 * @param start the direction if it is held; otherwise the user's start, or an empty array
 */
public record LinkCandidate(KernelModel model, double[] start, Smoother smoother)
    implements FoldFit.Learner {
  @Override
  public Optional<FoldFit> fitWithout(Folds folds, int fold) {
    SurvivalData training = model.data().subset(folds.training(fold));
    if (training.timeline().groups() == 0) {
      return Optional.empty();
    }
    KernelModel trained = model.withData(training).withSmoother(smoother);
    return direction(trained)
        .flatMap(direction -> new DirectionSearch(trained).at(direction, null))
        .map(
            point -> {
              SingleIndex fit = point.singleIndex();
              return new TrainedHazard(
                  model.data().subset(folds.heldOut(fold)),
                  fit,
                  training.timeline(),
                  fit.cumulativeHazard(training),
                  new double[0],
                  () -> fit.logLikelihood(model.data()) - point.value());
            });
  }

  private Optional<double[]> direction(KernelModel trained) {
    if (trained.free() == 0) {
      return Optional.of(start);
    }
    CoxFit cox = CoxFit.of(trained.data());
    double[] coefficients =
        Vectors.replace(
            new double[trained.data().columns()], cox.estimable(), cox.solution().estimate());
    try {
      return Optional.of(KernelFitter.search(trained, coefficients, start))
          .filter(KernelFitter.Search::converged)
          .map(KernelFitter.Search::direction);
    } catch (InputException tooFewValues) {
      return Optional.empty();
    }
  }
}
