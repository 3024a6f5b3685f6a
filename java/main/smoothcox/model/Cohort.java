package smoothcox.model;

import java.util.Arrays;
import smoothcox.data.SurvivalData;

/**
 * The fitted rows, with what some terms need to know of them besides their covariates. Each matrix
 * has an array for each of the {@link Subject}'s values of that name, in the data's order of rows.
 */
public record Cohort(SurvivalData data, double[][] treated, double[][] dose, double[][] traits) {
  /** Rows that have their covariates alone. */
  public static Cohort of(SurvivalData data) {
    return new Cohort(data, new double[0][], new double[0][], new double[0][]);
  }

  /** The same rows with other covariates, weights or offsets. */
  public Cohort with(SurvivalData other) {
    return new Cohort(other, treated, dose, traits);
  }

  public Subject subject(int row) {
    return new Subject(
        data.covariates(row),
        data.offset()[row],
        data.timeline().stratum[row],
        own(treated, row),
        own(dose, row),
        own(traits, row));
  }

  private static double[] own(double[][] columns, int row) {
    double[] values = new double[columns.length];
    Arrays.setAll(values, k -> columns[k][row]);
    return values;
  }
}
