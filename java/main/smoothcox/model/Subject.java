package smoothcox.model;

import smoothcox.data.SurvivalData;

/**
 * Someone whose hazard is asked about: a fitted row, or a new patient.
 *
 * @param covariates in standard units
 * @param stratum counted from 0
 * @param treated the time of each treatment, infinite for never; empty if the model has none
 * @param dose the dose of each, in the user's units
 * @param traits further values that only one kind of term reads, such as the number of a group
 */
public record Subject(
    double[] covariates,
    double offset,
    int stratum,
    double[] treated,
    double[] dose,
    double[] traits) {
  private static final double[] NONE = {};

  /** A subject of a model without treatments. */
  public static Subject of(double[] covariates, double offset, int stratum) {
    return new Subject(covariates, offset, stratum, NONE, NONE, NONE);
  }

  /** One row of the data, for a model without treatments. */
  public static Subject of(SurvivalData data, int row) {
    return of(data.covariates(row), data.offset()[row], data.timeline().stratum[row]);
  }
}
