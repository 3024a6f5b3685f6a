package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.IntFunction;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.Limits;

/**
 * New patients' {@link SmoothHazards}, with limits that are formed on the log scale.
 *
 * @param terminal whether the event ends follow-up, as it does unless it can recur
 */
public record PatientHazards(
    boolean terminal, Prediction.Interval interval, Confidence confidence) {
  /** A band also holds at this many event times between those that were asked for. */
  private static final int BAND_KNOTS = 40;

  /** The results by patient and time; NaN before a patient's start and after their follow-up. */
  public Limits[][] of(
      FittedModel model, int count, IntFunction<History> patients, double[] at, Work work) {
    double[] asked = Sorted.union(at);
    int further = interval == Prediction.Interval.BAND ? BAND_KNOTS : 0;
    double[] events = model.data().timeline().times;
    double[] times =
        Sorted.union(asked, Sorted.between(events, asked[0], asked[asked.length - 1], further));
    boolean withErrors = interval != Prediction.Interval.NONE;
    SmoothHazards hazards =
        new SmoothHazards(model, times, Double.NEGATIVE_INFINITY, terminal, withErrors, work);
    Limits[][] results = new Limits[count][at.length];
    work.forEach(
        "Predicting",
        count,
        i -> {
          Limits[] all = of(hazards, patients.apply(i));
          Arrays.setAll(results[i], j -> all[Sorted.countBelow(times, at[j])]);
        });
    return results;
  }

  private Limits[] of(SmoothHazards hazards, History history) {
    double[] times = hazards.times;
    double[] estimate = Vectors.filled(times.length, Double.NaN);
    List<SmoothHazardErrors.Term> terms = new ArrayList<>();
    for (int k = 0; k < history.spells().size(); k++) {
      Subject spell = history.spells().get(k);
      SmoothHazards.Values values = hazards.of(spell);
      if (Double.isFinite(history.cuts()[0]) && terminal && !values.frailty().isNone()) {
        throw new InputException(
            "The hazard along a patient's rows needs the effect of their group.",
            "Give a group that was fitted, or leave out `id`.");
      }
      double[] used = new double[times.length];
      double after = k == 0 ? Math.nextDown(history.cuts()[0]) : history.cuts()[k];
      for (int j = 0; j < times.length; j++) {
        if (times[j] > after && times[j] <= history.cuts()[k + 1] && times[j] >= history.start()) {
          estimate[j] = values.hazard()[j];
          used[j] = estimate[j] > 0 ? 1 : 0;
        }
      }
      if (hazards.errors.isPresent() && Vectors.sum(used) > 0) {
        terms.add(hazards.term(spell, values, used, new double[times.length]));
      }
    }
    Limits[] limits = Arrays.stream(estimate).mapToObj(Limits::point).toArray(Limits[]::new);
    if (terms.isEmpty()) {
      return limits;
    }
    int[] strata = terms.stream().mapToInt(term -> term.subject().stratum()).distinct().toArray();
    HazardErrors.Deviation[] errors = hazards.errors.get().ofEach(terms, strata);
    double[][] influences =
        Arrays.stream(errors).map(HazardErrors.Deviation::influence).toArray(double[][]::new);
    double[] stdError = GaussianProcess.standardErrors(influences);
    double critical =
        interval == Prediction.Interval.BAND ? confidence.simultaneous(influences) : Double.NaN;
    for (int j = 0; j < limits.length; j++) {
      double hazard = estimate[j];
      if (hazard > 0) {
        limits[j] =
            Limits.around(0, errors[j].correction(), stdError[j], confidence.pointwise(), critical)
                .map(log -> hazard * Math.exp(log), hazard);
      }
    }
    return limits;
  }
}
