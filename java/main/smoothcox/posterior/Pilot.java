package smoothcox.posterior;

import smoothcox.numerics.Work;

/** Judges how far an {@link Expansion} reaches, and makes the next one no finer than need be. */
public interface Pilot {
  /** The share of a standard error to which the smoothness is worth settling. */
  double tolerance();

  /** The furthest that any curve is apart under two values of theta, in standard errors. */
  double distance(double[] theta, double[] other);

  /** Whether the expansion still serves at {@code theta}. */
  boolean serves(double[] theta);

  /**
   * The expansion at {@code theta}.
   *
   * @param shift what to add to each row's log hazard; empty for nothing
   */
  Expansion expand(double[] theta, double[] shift, Work work);
}
