package smoothcox.bridge;

import java.util.Optional;
import smoothcox.answers.Concordance;
import smoothcox.data.Observations;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;

/** The operations that judge a fit of any family by the outcomes of patients. */
final class ValidationOperations {
  private ValidationOperations() {}

  /** What happened to each patient. Clusters are counted from 0. */
  record Outcomes(
      Optional<double[]> newStart,
      double[] newStop,
      int[] newStatus,
      double[] newWeights,
      Optional<int[]> newCluster) {

    Observations of(PatientsRequest patients) {
      int rows = patients.count();
      Decoder.requireLength("new_start", newStart.map(v -> v.length).orElse(rows), rows);
      Decoder.requireLength("new_stop", newStop.length, rows);
      Decoder.requireLength("new_status", newStatus.length, rows);
      Decoder.requireLength("new_weights", newWeights.length, rows);
      Decoder.requireLength("new_cluster", newCluster.map(v -> v.length).orElse(rows), rows);
      double[] none = new double[0];
      return new Observations(
          newStart.orElse(none),
          newStop,
          newStatus,
          none,
          newWeights,
          none,
          patients.newStratum(),
          newCluster.orElse(new int[0]),
          false,
          false);
    }
  }

  /** The limits of each fit's concordance, and of the first's lead over each of any rivals. */
  record Intervals(
      double[] concordance, double[][] covariance, boolean rivals, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      Decoder.requireLength("covariance", covariance.length, concordance.length);
      return new Message()
          .withLimits(Concordance.limits(concordance, covariance, rivals, limits.confidence()));
    }
  }

  record Concord(
      FitRequest fit,
      PatientsRequest patients,
      Outcomes outcomes,
      double[] knownUntil,
      Concordance.TimeWeight timeWeight,
      double horizon,
      int rankings)
      implements Operation {
    @Override
    public Message run(Work work) {
      Decoder.requireLength("known_until", knownUntil.length, patients.count());
      FittedModel model = fit.fitted();
      Concordance found =
          Concordance.of(
              model,
              outcomes.of(patients),
              i -> patients.subject(i, model.data()),
              knownUntil,
              new Concordance.Settings(timeWeight, horizon, rankings));
      return new Message()
          .with("concordance", found.estimate())
          .with("counts", found.counts())
          .with("influence", found.influence());
    }
  }
}
