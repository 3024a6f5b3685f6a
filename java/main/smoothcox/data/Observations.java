package smoothcox.data;

/**
 * Survival data as the caller holds it: in any order, in the user's units.
 *
 * @param start entry times; empty for right-censored data
 * @param stop exit times
 * @param status 1 for an event at exit, else 0
 * @param columns the covariates, column after column
 * @param weight positive case weights; empty for all 1
 * @param offset added to the linear predictor; empty for all 0
 * @param stratum labels from 0; empty for one stratum
 * @param cluster labels from 0 of the independent units; empty if each row is one
 * @param robust whether variances must come from the clusters rather than from the model
 * @param efron whether ties follow Efron's rule rather than Breslow's
 */
public record Observations(
    double[] start,
    double[] stop,
    int[] status,
    double[] columns,
    double[] weight,
    double[] offset,
    int[] stratum,
    int[] cluster,
    boolean robust,
    boolean efron) {

  /** Independent, unweighted, right-censored rows. */
  public static Observations simple(double[] stop, int[] status, double[] columns, boolean efron) {
    double[] none = new double[0];
    return new Observations(
        none, stop, status, columns, none, none, new int[0], new int[0], false, efron);
  }
}
