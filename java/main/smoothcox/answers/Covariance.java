package smoothcox.answers;

import java.util.List;
import java.util.function.BiFunction;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/** The joint covariance of any model's log hazard ratios, across patients and times. */
public final class Covariance {
  private Covariance() {}

  /**
   * The covariance of eta(patient, t) - eta(reference, t), with a row for each of the ascending
   * {@code times} within each patient. Correlations come from the influences, and the standard
   * errors are those that the bands use.
   */
  public static double[][] ofLogHazardRatios(
      FittedModel model, List<Subject> patients, Subject reference, double[] times, Work work) {
    BiFunction<Subject, Subject, CurveEstimate> ratios = model.logHazardRatios(times, work);
    double[][] influences = new double[patients.size() * times.length][];
    work.forEach(
        "Computing errors",
        patients.size(),
        i -> {
          CurveEstimate curve = ratios.apply(patients.get(i), reference);
          for (int t = 0; t < times.length; t++) {
            influences[i * times.length + t] = scaledInfluence(curve, t);
          }
        });
    double[][] covariance = new double[influences.length][influences.length];
    work.forEach(
        "Computing covariances",
        influences.length,
        a -> {
          for (int b = 0; b <= a; b++) {
            covariance[a][b] = Vectors.dot(influences[a], influences[b]);
            covariance[b][a] = covariance[a][b];
          }
        });
    return covariance;
  }

  /** A point's influence, with the length of the standard error that the bands use. */
  static double[] scaledInfluence(CurveEstimate curve, int point) {
    double[] influence = curve.influences()[point];
    double length = Math.sqrt(Vectors.dot(influence, influence));
    return Vectors.scaled(length == 0 ? 0 : curve.stdError()[point] / length, influence);
  }
}
