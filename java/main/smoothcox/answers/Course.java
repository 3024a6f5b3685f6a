package smoothcox.answers;

import java.util.Arrays;
import smoothcox.model.Frailty;
import smoothcox.model.Subject;
import smoothcox.numerics.Exponentials;
import smoothcox.numerics.Vectors;

/**
 * One patient's probability of being in each state, step by step. State 0 is free of any event, and
 * state k is having had the event of cause k. With h_k the hazard of cause k in a step and h their
 * total, a step changes the probabilities by
 *
 * <pre>S -> S exp(-h),    F_k -> F_k + S (1 - exp(-h)) h_k / h.</pre>
 *
 * <p>The state -k is instead the mean number of events of cause k so far, if that cause can recur.
 * Its rate is then left out of h, so that S is survival from the other causes, and a step adds S
 * h_k, with S taken just before the events. See Ghosh and Lin (2000).
 *
 * <p>Entry b of a curve is its value after b steps. The arrays are reused for patient after
 * patient, so an instance is for one thread.
 */
final class Course {
  private final Steps steps;
  private final int[] states;
  private final boolean area;
  private final double[][] hazard;
  private final double[] total;
  private final double[] survival;
  private final double[][] probability;
  private final double[][] timeSpent;
  private final double[] elapsed;

  /** The cause that recurs, from 0, or -1 if none does. */
  private final int recurring;

  private int stratum;

  /** By cause: how the patient's unknown effects are averaged over, or null if there are none. */
  private final Selection[] selections;

  /** The factor by which they raise the rate of the cause that recurs. */
  private double meanRisk;

  /** Follows the given states; with {@code area}, the curves are the time spent in them. */
  Course(Steps steps, int[] states, boolean area) {
    this.steps = steps;
    this.states = states;
    this.area = area;
    int count = steps.count();
    hazard = new double[steps.baseline.length][count];
    recurring = Arrays.stream(states).filter(k -> k < 0).map(k -> -k - 1).findFirst().orElse(-1);
    total = hazard.length == 1 && ends(0) ? hazard[0] : new double[count];
    selections = new Selection[hazard.length];
    survival = new double[count + 1];
    probability = new double[states.length][];
    Arrays.setAll(probability, k -> states[k] == 0 ? survival : new double[count + 1]);
    timeSpent = new double[states.length][count + 1];
    elapsed = new double[count + 1];
    for (int b = 0; b < count; b++) {
      elapsed[b + 1] = elapsed[b] + steps.width[b];
    }
  }

  /** Computes the curves of a patient, who is given once for each cause. */
  void follow(Subject[] patient) {
    stratum = patient[0].stratum();
    for (int c = 0; c < hazard.length; c++) {
      double[] own = hazard[c];
      double[] baseline = steps.baseline[c][stratum];
      steps.logRelativeHazards.get(c).accept(patient[c], own);
      Exponentials.inPlace(own);
      for (int b = 0; b < own.length; b++) {
        own[b] *= baseline[b];
      }
      average(c, patient[c]);
    }
    if (hazard.length > 1) {
      Arrays.fill(total, 0);
      for (int c = 0; c < hazard.length; c++) {
        Vectors.addScaled(total, ends(c) ? 1 : 0, hazard[c]);
      }
    }
    double logSurvival = 0;
    survival[0] = 0;
    for (int b = 0; b < total.length; b++) {
      logSurvival -= total[b];
      survival[b + 1] = logSurvival;
    }
    Exponentials.inPlace(survival);
    for (int k = 0; k < states.length; k++) {
      if (states[k] > 0) {
        addUpIncidence(probability[k], hazard[states[k] - 1]);
      } else if (states[k] < 0) {
        addUpEvents(probability[k]);
      }
      if (area) {
        integrate(probability[k], timeSpent[k]);
      }
    }
  }

  /** Averages one cause's hazards over the patient's {@link Frailty}, if there is one. */
  private void average(int cause, Subject patient) {
    Frailty frailty = steps.causes.get(cause).frailty(patient);
    double[] own = hazard[cause];
    if (!ends(cause)) {
      meanRisk = frailty.meanRisk();
      Arrays.setAll(own, b -> meanRisk * own[b]);
    }
    selections[cause] =
        frailty.isNone() || !ends(cause)
            ? null
            : new Selection(frailty, steps.hazardBefore(cause, patient), own, states.length);
  }

  /** Whether the curves depend on a cause's hazards before the start too. */
  boolean selects(int cause) {
    return selections[cause] != null;
  }

  private Selection selection(int k, int cause) {
    return selections[cause].summed(k, b -> ownGain(k, cause, b), b -> ownShift(k, cause, b));
  }

  private void addUpIncidence(double[] incidence, double[] own) {
    for (int b = 0; b < own.length; b++) {
      double share = total[b] > 0 ? own[b] / total[b] : 0;
      incidence[b + 1] = incidence[b] + share * (survival[b] - survival[b + 1]);
    }
  }

  private void addUpEvents(double[] count) {
    for (int b = 0; b < total.length; b++) {
      count[b + 1] = count[b] + alive(b) * hazard[recurring][b];
    }
  }

  /** The mean chance of being alive just before a step's events. */
  private double alive(int b) {
    return survival[b] + steps.earlier[b] * (survival[b + 1] - survival[b]);
  }

  /** Whether an event of a cause ends follow-up, and so takes away the patient's later chances. */
  boolean ends(int cause) {
    return cause != recurring;
  }

  private void integrate(double[] curve, double[] integral) {
    double[] passed = steps.passed[stratum];
    for (int b = 0; b < passed.length; b++) {
      double mean = curve[b] + passed[b] * (curve[b + 1] - curve[b]);
      integral[b + 1] = integral[b] + steps.width[b] * mean;
    }
  }

  /** The curve of the k-th of the states that are followed. */
  double[] curve(int k) {
    return area ? timeSpent[k] : probability[k];
  }

  /** The mean over the steps of survival, or of the count, by which patients can be ranked. */
  double meanSurvival() {
    double[] curve = recurring < 0 ? survival : probability[0];
    return Vectors.sum(curve) / curve.length;
  }

  /**
   * The derivative of the k-th curve after m steps, with respect to one cause's hazard in an
   * earlier step b, is
   *
   * <pre>gain(k, cause, b) * reach(m) + shift(k, cause, b) - curve(k)[m].</pre>
   *
   * <p>The last term says that an event in step b takes away the patient's later chances, so it is
   * absent for a cause that recurs. The gain is the part of the probability that it leaves or adds:
   * 0 for survival, and about F_k + S for the incidence of that same cause. Since no term depends
   * on both b and m, the derivatives of many patients can be summed quickly.
   */
  double gain(int k, int cause, int b) {
    double gain = ownGain(k, cause, b) * (ends(cause) ? 1 : meanRisk);
    return selects(cause) ? selection(k, cause).gain(k, b, gain) : gain;
  }

  /** See {@link #gain}: its last term, for a hazard in any step or an {@code early} one before. */
  double level(int k, int cause, int m, boolean early) {
    double curve = curve(k)[m];
    return selects(cause) ? selection(k, cause).level(k, m, curve, reach(m), early) : curve;
  }

  private double ownGain(int k, int cause, int b) {
    if (states[k] == 0) {
      return 0;
    }
    if (states[k] < 0) {
      double added = hazard[recurring][b] * survival[b + 1] * steps.earlier[b];
      return ends(cause) ? probability[k][b + 1] - added : alive(b);
    }
    // A step adds S h_k f(h) to F_k, where f(h) = (1 - exp(-h)) / h has the derivative `slope`.
    double h = total[b];
    double f = h > 1e-6 ? -Math.expm1(-h) / h : 1 - h / 2;
    double slope = h > 1e-6 ? (Math.exp(-h) - f) / h : -0.5;
    int own = states[k] - 1;
    return probability[k][b + 1] + survival[b] * ((own == cause ? f : 0) + hazard[own][b] * slope);
  }

  /** See {@link #gain}: 1 for a probability, and the time elapsed for its integral. */
  double reach(int m) {
    return area ? elapsed[m] : 1;
  }

  /** See {@link #gain}: it makes the derivative of an integral start from 0 at step b's events. */
  double shift(int k, int cause, int b) {
    double shift = ownShift(k, cause, b) * (ends(cause) ? 1 : meanRisk);
    return selects(cause) ? selection(k, cause).shift(k, b, shift) : shift;
  }

  private double ownShift(int k, int cause, int b) {
    if (!area) {
      return 0;
    }
    double early = steps.passed[stratum][b] * steps.width[b];
    double spent = timeSpent[k][b + 1] - early * probability[k][b + 1];
    return spent - ownGain(k, cause, b) * (elapsed[b + 1] - early);
  }
}
