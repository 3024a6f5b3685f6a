package smoothcox.posterior;

/**
 * A term that stands for the log baseline hazard, in a likelihood that does not leave it free. Its
 * own column s is 1 for the subjects of stratum s and 0 for all others. Each column has one strand,
 * on B-splines whose outer knots are the ends of follow-up.
 *
 * <p>The baseline is that of a subject at the {@link #centre}, which moves with time. So {@link
 * #fillColumns} also takes the centre off the data's columns. No contrast of subjects notices.
 */
public interface LogBaseline extends Term {
  /** The hazard at which all its entries are zero, so that theta has no unit of time. */
  double unitHazard();

  /**
   * The data's columns for a typical subject who dies at this time. About that point the estimates
   * of the effects and of the baseline are nearly uncorrelated, so that smoothing the baseline does
   * not bend the effects.
   */
  double[] centre(double time);
}
