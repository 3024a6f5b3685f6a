package smoothcox.model;

import java.util.function.Function;

/**
 * The sampling error of any weighted sum of subjects' hazards, from both eta and the baseline.
 *
 * <p>Time is cut into <em>periods</em>. The {@link #sensitivity} of a subject's hazard in one
 * period is a short vector that says how that hazard moves with the model's errors, as a gradient
 * does. Only the model can read it, but sensitivities of the same stratum and period may be scaled
 * and added. So the error of a patient's cumulative hazard, and that of the mean survival of many
 * patients, are both found by filling a {@link Sum}.
 */
public interface HazardErrors {
  /**
   * The error of a sum.
   *
   * @param correction what to add to the sum to remove its smoothing bias; 0 if nothing
   * @param influence as {@link FittedModel} defines it
   */
  record Deviation(double correction, double[] influence) {}

  /** A weighted sum of hazards, built up term by term. For one thread. */
  interface Sum {
    void add(int stratum, int period, double weight, double[] sensitivity);

    /** The error of what has been added so far, which reaches up to {@code time}. */
    Deviation deviation(double time);
  }

  /** The model's {@link FittedModel#baselineJumps}, which its errors have had to compute. */
  double[] baselineJumps();

  /** Ascending times, a few hundred at most, that are ends of periods and span the events. */
  double[] knots();

  /** Period b holds the events after entry b - 1, up to entry b. All requested times are here. */
  double[] periodEnds();

  /**
   * The sensitivity of a subject's hazard over the groups of events from {@code from} up to {@code
   * to}, which are all those of the subject's stratum in one period.
   */
  double[] sensitivity(Subject subject, int from, int to);

  /**
   * The sensitivities of many subjects over the same groups of events. To save a pass over the
   * events for each subject, a relative hazard may be taken as constant within the period.
   */
  default Function<Subject, double[]> sensitivities(int from, int to) {
    return subject -> sensitivity(subject, from, to);
  }

  /** The length of a sensitivity. */
  int sensitivityLength();

  /** An empty sum over the given distinct strata. Sums over the same strata are comparable. */
  Sum sum(int[] strata);

  /** The factor, if any, by which a sum's influence up to a time allows for a small sample. */
  default double widening(double time) {
    return 1;
  }

  /**
   * How many leading entries of an influence belong to the clusters, in the places that {@code
   * ClusterComponents} gives them; 0 if the errors are not sums over clusters. Other errors that
   * come from the same clusters are to be added to those entries.
   */
  default int clusterComponents() {
    return 0;
  }
}
