package smoothcox.model;

import smoothcox.numerics.PoissonNormal;

/**
 * An unknown normal effect u on a subject's log hazard, over which a prediction averages. If the
 * cumulative hazard is L where u = 0, the chance of no event is the mean of exp(-L exp(u)). So the
 * cumulative hazard that is seen in a population is
 *
 * <pre>G(L) = -log E exp(-L exp(u)).</pre>
 *
 * <p>Its derivative is the mean of exp(u) among those who are left, which falls as the frail leave.
 * Competing causes have independent effects, so each has its own G.
 */
public final class Frailty {
  /** No unknown effect: G(L) = L. */
  public static final Frailty NONE = new Frailty(0, 0);

  /** The table runs from L = exp(-30), below which G is proportional to L, up to exp(20). */
  private static final double LOWEST = -30;

  private static final int NODES = 201;

  /** A cubic between nodes this far apart in log L is as exact as the quadrature. */
  private static final double SPACING = 0.25;

  private final double mean;
  private final double sd;

  /** At each node, log G and its derivative with respect to log L. */
  private final double[] logs;

  private final double[] elasticities;

  /** Takes the mean and the SD of u. It tabulates G, so an instance is worth keeping. */
  public Frailty(double mean, double sd) {
    this.mean = mean;
    this.sd = sd;
    logs = new double[sd > 0 ? NODES : 0];
    elasticities = new double[logs.length];
    for (int i = 0; i < logs.length; i++) {
      double hazard = Math.exp(mean + LOWEST + i * SPACING);
      PoissonNormal left = PoissonNormal.of(0, hazard, sd);
      double rate = hazard * Math.exp(left.logRisk());
      // A tiny G would be lost in the quadrature's error, so it comes from two terms of its series.
      double spread = rate * left.relativeVariance();
      double seen = spread < 1e-3 && rate < 1 ? rate * (1 + spread / 2) : -left.logLikelihood();
      logs[i] = Math.log(seen);
      elasticities[i] = rate / seen;
    }
  }

  /** Whether there is nothing to average over, so that G may be skipped. */
  public boolean isNone() {
    return sd == 0;
  }

  public double sd() {
    return sd;
  }

  /** The mean of exp(u), by which a mean number of recurrent events exceeds that where u = 0. */
  public double meanRisk() {
    return Math.exp(mean + sd * sd / 2);
  }

  /** G. */
  public double marginal(double hazard) {
    if (isNone() || !(hazard > 0)) {
      return hazard;
    }
    double at = (Math.log(hazard) - LOWEST) / SPACING;
    int i = (int) Math.max(0, Math.min(at, NODES - 2));
    double t = Math.max(0, Math.min(at - i, 1));
    double rise = logs[i + 1] - logs[i];
    double early = SPACING * elasticities[i] - rise;
    double late = SPACING * elasticities[i + 1] - rise;
    double beyond = (at - i - t) * SPACING * elasticities[i];
    return Math.exp(logs[i] + t * (rise + (1 - t) * ((1 - t) * early - t * late)) + beyond);
  }

  /** The derivative of G. It multiplies the hazard where u = 0, and the error of L. */
  public double slope(double hazard) {
    if (isNone() || !(hazard > 0)) {
      return meanRisk();
    }
    double at = (Math.log(hazard) - LOWEST) / SPACING;
    int i = (int) Math.max(0, Math.min(at, NODES - 2));
    double t = Math.max(0, Math.min(at - i, 1));
    double rise = (logs[i + 1] - logs[i]) / SPACING;
    double early = elasticities[i] - rise;
    double late = elasticities[i + 1] - rise;
    double elasticity = rise + (1 - t) * (1 - 3 * t) * early + t * (3 * t - 2) * late;
    return elasticity * marginal(hazard) / hazard;
  }

  /**
   * The change in L that moves G as much as a unit of u's variance does. By the heat equation it is
   * L (G'' / G' - G') / 2, where the derivatives are by log L.
   */
  public double worthOfVariance(double hazard) {
    double ratio = 1.05;
    double bend =
        1 + Math.log(slope(hazard * ratio) / slope(hazard / ratio)) / (2 * Math.log(ratio));
    return hazard * (bend - hazard * slope(hazard)) / 2;
  }
}
