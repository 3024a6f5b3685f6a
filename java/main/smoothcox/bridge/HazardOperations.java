package smoothcox.bridge;

import smoothcox.answers.PatientHazards;
import smoothcox.answers.Prediction;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;

/** The smooth hazard itself, for a fit of any family. */
final class HazardOperations {
  private HazardOperations() {}

  /** Each new patient's hazard at the times {@code at}. See {@link PatientHazards}. */
  record Predict(
      FitRequest fit,
      HistoriesRequest patients,
      double[] at,
      boolean terminal,
      Prediction.Interval interval,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      FittedModel model = fit.fitted();
      PatientHazards hazards = new PatientHazards(terminal, interval, limits.confidence());
      return new Message()
          .withLimits(
              hazards.of(
                  model, patients.count(), i -> patients.history(i, model.data()), at, work));
    }
  }
}
