package smoothcox.cox;

import smoothcox.numerics.Matrices;

/**
 * What one group of events adds to the partial likelihood and to the baseline hazard.
 *
 * <p>A sweep reuses one instance, so a visitor must copy what it keeps. Under Efron's rule the d
 * tied events see the risk sums S - (r / d) D, for r from 0 to d - 1, where D sums over the events
 * themselves; each quantity here is the total over those d steps.
 */
public final class EventTerm {
  public int group;
  public double time;

  /** The events' total weight. */
  public double weight;

  public double logLikelihood;

  /** The jump of the baseline cumulative hazard, at standard covariates of zero. */
  public double hazard;

  /** The model's variance of that jump, for known coefficients. */
  public double hazardVariance;

  /** The part of the jump that the group's own events are exposed to. */
  public double tiedHazard;

  /** E = S1 / S0. This and the other arrays are empty in a sweep without derivatives. */
  public final double[] riskSetMean;

  /** E times the jump. */
  public final double[] hazardMean;

  /** E times {@link #tiedHazard}. */
  public final double[] tiedHazardMean;

  public final double[] score;

  /** Weight times S2 / S0 - E E', as a packed lower triangle. */
  public final double[] information;

  EventTerm(int columns) {
    riskSetMean = new double[columns];
    hazardMean = new double[columns];
    tiedHazardMean = new double[columns];
    score = new double[columns];
    information = new double[Matrices.packedLength(columns)];
  }

  /**
   * Fills in untied or Breslow terms from the moments (S0, S1, packed S2) of the risk set. On entry
   * the log likelihood and score hold the events' own sums. {@code unit} undoes the moments' scale.
   */
  void complete(double[] moments, double unit) {
    int p = score.length;
    double inverse = 1 / moments[0];
    logLikelihood -= weight * Math.log(moments[0]);
    hazard = weight * inverse * unit;
    hazardVariance = hazard * inverse * unit;
    tiedHazard = hazard;
    double share = weight * inverse;
    for (int a = 0, at = 0; a < p; at += ++a) {
      double mean = moments[1 + a] * inverse;
      riskSetMean[a] = mean;
      hazardMean[a] = hazard * mean;
      tiedHazardMean[a] = hazard * mean;
      double weighted = weight * mean;
      score[a] -= weighted;
      for (int b = 0; b <= a; b++) {
        information[at + b] = share * moments[1 + p + at + b] - weighted * riskSetMean[b];
      }
    }
  }

  /** The same under Efron's rule, for {@code count} events whose own moments are {@code tied}. */
  void completeEfron(double[] moments, double[] tied, int count, double unit) {
    int p = score.length;
    double each = weight / count;
    // Sums over the steps of each * f^i / denominator^j, named by i and j; f is the share removed.
    double f0d1 = 0;
    double f1d1 = 0;
    double f0d2 = 0;
    double f1d2 = 0;
    double f2d2 = 0;
    for (int r = 0; r < count; r++) {
      double f = (double) r / count;
      double denominator = moments[0] - f * tied[0];
      logLikelihood -= each * Math.log(denominator);
      double first = each / denominator;
      double second = first / denominator;
      f0d1 += first;
      f1d1 += f * first;
      f0d2 += second;
      f1d2 += f * second;
      f2d2 += f * f * second;
    }
    hazard = f0d1 * unit;
    hazardVariance = f0d2 * unit * unit;
    tiedHazard = (f0d1 - f1d1) * unit;
    for (int a = 0, at = 0; a < p; at += ++a) {
      double expected = f0d1 * moments[1 + a] - f1d1 * tied[1 + a];
      double onAll = f0d2 * moments[1 + a] - f1d2 * tied[1 + a];
      double onTied = f1d2 * moments[1 + a] - f2d2 * tied[1 + a];
      riskSetMean[a] = expected / weight;
      hazardMean[a] = onAll * unit;
      tiedHazardMean[a] = (onAll - onTied) * unit;
      score[a] -= expected;
      for (int b = 0; b <= a; b++) {
        int q = 1 + p + at + b;
        information[at + b] =
            f0d1 * moments[q] - f1d1 * tied[q] - onAll * moments[1 + b] + onTied * tied[1 + b];
      }
    }
  }
}
