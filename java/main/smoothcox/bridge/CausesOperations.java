package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.answers.AnyCause;
import smoothcox.answers.History;
import smoothcox.answers.Incidence;
import smoothcox.answers.Prediction;
import smoothcox.answers.ThinAnswers;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/** The operations that combine the fits of competing causes for new patients. */
final class CausesOperations {
  private CausesOperations() {}

  /** One cause's fit, with the patients in that fit's columns. */
  record Cause(FitRequest fit, PatientsRequest patients) {}

  enum Type {
    INCIDENCE,
    EVENTS,
    SURVIVAL,
    RMST,
    QUANTILE
  }

  /**
   * Predictions at times or, for quantiles of the event-free time, at probabilities. They run
   * patient after patient within each of {@code states}; see {@link Incidence}.
   *
   * @param startTime for each patient, the time to which they are known to be free of events
   */
  record Predict(
      List<Cause> causes,
      Optional<double[]> startTime,
      double[] at,
      Type type,
      int[] states,
      Prediction.Interval interval,
      ConfidenceRequest limits)
      implements Operation {
    Predict {
      int count = causes.get(0).patients().count();
      causes.forEach(cause -> Decoder.requireLength("new_x", cause.patients().count(), count));
      startTime.ifPresent(starts -> Decoder.requireLength("start_time", starts.length, count));
    }

    @Override
    public Message run(Work work) {
      double[] exact =
          Sorted.union(type == Type.QUANTILE ? new double[0] : at, startTime.orElse(new double[0]));
      List<FittedModel> models =
          causes.stream().map(cause -> cause.fit().fitted().exactAt(exact)).toList();
      Incidence.Patients patients =
          (c, i) -> causes.get(c).patients().subject(i, models.get(c).data());
      double[] starts = new double[causes.get(0).patients().count()];
      Arrays.setAll(starts, i -> startTime.map(own -> own[i]).orElse(Double.NEGATIVE_INFINITY));
      Limits[][] results;
      if (type == Type.QUANTILE) {
        var prediction = new Prediction(Prediction.Type.QUANTILE, interval, limits.confidence());
        results = AnyCause.quantiles(models, patients, starts, at, prediction, work);
      } else {
        var incidence =
            new Incidence(models, states, type == Type.RMST, interval, limits.confidence());
        results =
            Arrays.stream(incidence.of(patients, starts, at, work))
                .flatMap(Arrays::stream)
                .toArray(Limits[][]::new);
      }
      return new Message()
          .withLimits(results)
          .with("thin", thinRiskSets(models, patients, starts, results));
    }

    /** For each patient and time, a tiny risk set that decides any cause's hazard up to then. */
    private double[][] thinRiskSets(
        List<FittedModel> models,
        Incidence.Patients patients,
        double[] starts,
        Limits[][] results) {
      double[][] deciding = new double[starts.length * at.length][];
      for (FittedModel model : models) {
        ThinAnswers thin = new ThinAnswers(model.data());
        for (int i = 0; i < starts.length; i++) {
          History history = History.of(patients.subject(0, i), starts[i]);
          for (int j = 0, row = i * at.length; j < at.length; j++, row++) {
            double estimate = results[i][j].estimate();
            double reach = type == Type.QUANTILE || Double.isNaN(estimate) ? estimate : at[j];
            if (deciding[row] == null || Double.isNaN(deciding[row][0])) {
              deciding[row] = thin.ofPatient(history, reach);
            }
          }
        }
      }
      return deciding;
    }
  }
}
