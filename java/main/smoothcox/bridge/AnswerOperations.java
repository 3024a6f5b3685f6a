package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import smoothcox.answers.HazardRatios;
import smoothcox.answers.History;
import smoothcox.answers.PooledPredictions;
import smoothcox.answers.Prediction;
import smoothcox.answers.Residuals;
import smoothcox.answers.Scale;
import smoothcox.answers.SurvivalSteps;
import smoothcox.answers.ThinAnswers;
import smoothcox.answers.VanishingHazard;
import smoothcox.data.SurvivalData;
import smoothcox.model.FittedModel;
import smoothcox.model.ProportionalHazards;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/** Predictions and residuals, patient by patient, for a fit of any family. */
final class AnswerOperations {
  private AnswerOperations() {}

  /** Survival and what follows from it, at times or, for quantiles, probabilities. */
  record Predict(
      FitRequest fit,
      HistoriesRequest patients,
      double[] at,
      Prediction.Type type,
      Prediction.Interval interval,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      double[] times = type == Prediction.Type.QUANTILE ? new double[0] : at;
      FittedModel model = fit.fitted().exactAt(Sorted.union(times, patients.breaks()));
      Prediction prediction = new Prediction(type, interval, limits.confidence());
      IntFunction<History> histories = i -> patients.history(i, model.data());
      Limits[][] results = prediction.of(model, patients.count(), histories, at, work);
      ThinAnswers thin = new ThinAnswers(model.data());
      double[][] deciding = new double[results.length * at.length][];
      for (int i = 0; i < results.length; i++) {
        History history = histories.apply(i);
        for (int j = 0; j < at.length; j++) {
          double estimate = results[i][j].estimate();
          double reach =
              type == Prediction.Type.QUANTILE || Double.isNaN(estimate) ? estimate : at[j];
          deciding[i * at.length + j] = thin.ofPatient(history, reach);
        }
      }
      return new Message().withLimits(results).with("thin", deciding);
    }
  }

  /** Cumulative hazards with pointwise limits at any number of ascending and distinct times. */
  record Steps(FitRequest fit, HistoriesRequest patients, double[] times, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      FittedModel model = fit.fitted().exactAt(Sorted.union(times, patients.breaks()));
      return new Message()
          .withLimits(
              SurvivalSteps.of(
                  model,
                  patients.count(),
                  i -> patients.history(i, model.data()),
                  times,
                  limits.confidence(),
                  work));
    }
  }

  /** Predictions, curve after curve: a row for each, with its six values and its centre. */
  record Predicted(double[][] values) {
    Limits[] curve(int number, int points) {
      return Arrays.stream(values, number * points, (number + 1) * points)
          .map(row -> new Limits(row[0], row[1], row[2], row[3], row[4], row[5], row[6]))
          .toArray(Limits[]::new);
    }
  }

  /** Applies {@link VanishingHazard} to curves that are each at the times {@code at}. */
  record AllowForVanishing(double[][] values, double[] at, Scale scale) implements Operation {
    @Override
    public Message run(Work work) {
      Predicted given = new Predicted(values);
      Limits[][] widened = new Limits[values.length / at.length][];
      Arrays.setAll(widened, i -> VanishingHazard.widened(given.curve(i, at.length), at, scale));
      return new Message().withLimits(widened);
    }
  }

  /** Pools predictions, which run curve after curve, each at the points {@code at}. */
  record Pool(List<Predicted> imputations, double[] at, Scale scale, double level, double freedom)
      implements Operation {
    @Override
    public Message run(Work work) {
      int rows = imputations.get(0).values().length;
      imputations.forEach(one -> Decoder.requireLength("values", one.values().length, rows));
      Limits[][] pooled = new Limits[rows / at.length][];
      PooledPredictions rules = new PooledPredictions(scale, level, freedom);
      work.forEach(
          "Pooling",
          pooled.length,
          i ->
              pooled[i] =
                  rules.of(imputations.stream().map(one -> one.curve(i, at.length)).toList(), at));
      return new Message().withLimits(pooled);
    }
  }

  /** Someone with these covariates, in the user's units, who has none of a model's treatments. */
  private static Subject untreated(FittedModel model, double[] covariates) {
    int treatments = model.subject(0).treated().length;
    return new Subject(
        model.data().scaling().standardCovariates(covariates),
        0,
        0,
        Vectors.filled(treatments, Double.POSITIVE_INFINITY),
        new double[treatments],
        new double[0]);
  }

  /** A plain {@code coxph()} fit. */
  record Coxph(CoxRequest rows) implements FitRequest {
    @Override
    public FittedModel fitted() {
      SurvivalData data = rows.data();
      return new ProportionalHazards(data, rows.coefficients(data), rows.coxPenalty());
    }
  }

  /** Each patient's log relative hazard at a time of their own, against a one-row reference. */
  record Predictor(FitRequest fit, PatientsRequest patients, double[] times, double[] reference)
      implements Operation {
    @Override
    public Message run(Work work) {
      Decoder.requireLength("times", times.length, patients.count());
      FittedModel model = fit.fitted();
      Subject untreated = untreated(model, reference);
      double[] values = new double[times.length];
      Arrays.setAll(
          values,
          i ->
              model.logRelativeHazard(patients.subject(i, model.data()), times[i])
                  - model.logRelativeHazard(untreated, times[i]));
      return new Message().with("predictor", values);
    }
  }

  /** Each patient's log hazard ratio at the same times, against the covariates {@code centre}. */
  record LogRatios(
      FitRequest fit,
      PatientsRequest patients,
      double[] times,
      double[] centre,
      boolean errors,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      FittedModel model = fit.fitted();
      Subject reference = untreated(model, centre);
      HazardRatios ratios =
          new HazardRatios(
              model, patients.count(), i -> patients.subject(i, model.data()), reference);
      return new Message()
          .withLimits(errors ? ratios.at(times, limits.confidence(), work) : ratios.at(times));
    }
  }

  enum ResidualType {
    MARTINGALE,
    DEVIANCE,
    SCHOENFELD
  }

  record FitResiduals(FitRequest fit, ResidualType type) implements Operation {
    @Override
    public Message run(Work work) {
      FittedModel model = fit.fitted();
      return switch (type) {
        case MARTINGALE -> new Message().with("residuals", Residuals.martingale(model, work));
        case DEVIANCE -> new Message().with("residuals", Residuals.deviance(model, work));
        case SCHOENFELD ->
            new Message()
                .with("residuals", model.schoenfeldResiduals(work))
                .with("rows", Residuals.eventRows(model.data()));
      };
    }
  }
}
