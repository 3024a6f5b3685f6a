package smoothcox.posterior;

/**
 * A term that stands for the log baseline hazard, in a likelihood that does not leave it free. Its
 * own column s is 1 for the subjects of stratum s and 0 for all others. Each column has one strand,
 * on B-splines whose outer knots are the ends of follow-up.
 */
public interface LogBaseline extends Term {
  /** The hazard at which all its entries are zero, so that theta has no unit of time. */
  double unitHazard();
}
