package smoothcox.bridge;

import smoothcox.answers.Bands;
import smoothcox.model.Subject;
import smoothcox.numerics.Work;
import smoothcox.posterior.ExposureEffects;

/** What is asked about curves in the time since a treatment. It needs none of the rows. */
final class ExposureOperations {
  private ExposureOperations() {}

  /**
   * Bands at ascending gaps, or for the integrals up to them. Each curve is that of someone with a
   * row of {@code covariates} and of {@code doses} given at time 0, against someone with zeros.
   */
  record GapBands(
      StoredFit stored,
      Columns covariates,
      Columns doses,
      double[] at,
      boolean cumulative,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      ExposureEffects effects = new ExposureEffects(stored.fit());
      Subject reference = subject(new double[covariates.count()], new double[doses.count()]);
      return new Message()
          .withLimits(
              Bands.of(
                  doses.rows(),
                  i -> {
                    Subject patient = subject(covariates.row(i), doses.row(i));
                    return cumulative
                        ? effects.integral(patient, reference, at)
                        : effects.between(patient, reference, at);
                  },
                  limits.confidence(),
                  work));
    }

    private Subject subject(double[] x, double[] dose) {
      return new Subject(
          stored.scaling().standardCovariates(x),
          0,
          0,
          new double[dose.length],
          dose,
          new double[0]);
    }
  }
}
