package smoothcox.posterior;

import java.util.function.BiConsumer;
import smoothcox.numerics.Work;

/** A {@link Likelihood} near one value of theta. */
public interface Expansion {
  /** Receives what one row adds over a short stretch of time. The increments are not weighted. */
  @FunctionalInterface
  interface RowVisitor {
    /**
     * The arrays have an entry for each column, and are reused.
     *
     * @param stretch its place among the {@link Evidence#times}
     * @param residual the derivative of the log likelihood by the row's log hazard
     * @param expected the information about that log hazard, if the baseline were known
     * @param score the row's score for the coefficients
     * @param cross the information between its log hazard and the coefficients
     */
    void accept(int stretch, double residual, double expected, double[] score, double[] cross);
  }

  /** That value of theta. */
  double[] point();

  Quadratic quadratic();

  Evidence evidence();

  /** The judge of further steps, given the covariance of theta under this expansion. */
  Pilot pilot(double[][] covariance);

  /** The covariance of theta's score, from the clusters' sums. The data must be robust. */
  double[][] scoreCovariance(Work work);

  /**
   * A function that visits the stretches in which a row is at risk. It may be called from several
   * threads. The expansion must have been made with a {@code shift}, or for robust data.
   */
  BiConsumer<Integer, RowVisitor> rows();

  /**
   * The same for a visitor that only needs sums over periods. Neighbouring stretches of one period
   * may then be visited as one, under the number of any of them, where that saves time.
   *
   * @param periods the period of each stretch, ascending
   */
  default BiConsumer<Integer, RowVisitor> rows(int[] periods) {
    return rows();
  }

  /**
   * By stretch, the coefficients at which {@link #rows} are evaluated. It is empty if those are
   * exactly the point's.
   */
  default double[][] rowCoefficients() {
    return new double[0][];
  }
}
