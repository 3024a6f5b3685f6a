package smoothcox.bridge;

import java.util.ArrayList;
import java.util.List;
import smoothcox.model.Subject;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.ColumnGroup;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.posterior.OneSided;
import smoothcox.posterior.Restriction;
import smoothcox.posterior.Study;

/** What is asked about periods of follow-up, of a fit from {@code cox_smooth()}. */
final class PeriodOperations {
  private PeriodOperations() {}

  /** Times that stand for the events of one period. */
  record Period(double[] times) {}

  /**
   * For each patient but the first and each period, the mean log ratio against the first patient.
   * The reply has a row for each, with its estimate and its standard error. If it is infinite, the
   * row also has its {@link OneSided} limit for each tail probability, and a last entry of 1.
   */
  record Means(
      StudyRequest model,
      StoredFit stored,
      List<ColumnGroup> groups,
      PatientsRequest patients,
      List<Period> periods,
      double[] tails)
      implements Operation {
    @Override
    public Message run(Work work) {
      Fit fit = stored.fit();
      Layout layout = fit.layout();
      Study study =
          model.study(model.rows().data().recoded(stored.mixing()), stored.terms(), groups);
      Restriction restriction = model.restriction(study, fit, work);
      double[][] covariance = fit.covariance();
      Subject reference = patients.subject(0, study.data());
      List<double[]> rows = new ArrayList<>();
      for (int i = 1; i < patients.count(); i++) {
        Subject patient = patients.subject(i, study.data());
        for (Period period : periods) {
          double[] gradient = new double[layout.size()];
          double size = 0;
          for (double time : period.times()) {
            double[] contrast =
                Vectors.plus(
                    layout.covariates(patient, time), -1, layout.covariates(reference, time));
            layout.addGradient(
                gradient, time, Vectors.scaled(1.0 / period.times().length, contrast));
            size = Math.max(size, Math.sqrt(Vectors.dot(contrast, contrast)));
          }
          double[] row = new double[tails.length + 3];
          row[0] = Vectors.dot(gradient, fit.theta());
          row[1] = Math.sqrt(Vectors.dot(gradient, Matrices.times(covariance, gradient)));
          if (OneSided.isNeeded(fit, gradient, size)) {
            System.arraycopy(
                OneSided.limits(fit, restriction, gradient, size, tails, work),
                0,
                row,
                2,
                tails.length);
            row[row.length - 1] = 1;
          }
          rows.add(row);
        }
      }
      return new Message().with("means", rows.toArray(double[][]::new));
    }
  }
}
