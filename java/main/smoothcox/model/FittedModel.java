package smoothcox.model;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Work;

/**
 * What a fitted model tells the answers. Every model has the hazard
 *
 * <pre>dL(t | subject) = exp(eta(subject, t)) dL0(t | the subject's stratum),</pre>
 *
 * <p>and gives eta, the baseline hazard dL0, and the sampling errors of both. Predictions, hazard
 * ratios and adjusted curves are written against this interface alone.
 *
 * <p>An error is described by its <em>influence</em>: a vector whose inner product with the
 * influence of another estimate is the covariance of the two. Only influences that come from the
 * same call may be compared or added.
 */
public interface FittedModel extends RelativeHazard {
  /** The rows that were fitted. */
  SurvivalData data();

  /** One of those rows, in the data's sorted order. */
  default Subject subject(int row) {
    return Subject.of(data(), row);
  }

  /** Fills an array with a subject's eta at each of {@code times}, for subject after subject. */
  default BiConsumer<Subject, double[]> logRelativeHazards(double[] times) {
    return (subject, values) -> Arrays.setAll(values, i -> logRelativeHazard(subject, times[i]));
  }

  /** The same, for a model that takes a shortcut there, without that shortcut. */
  default BiConsumer<Subject, double[]> exactLogRelativeHazards(double[] times) {
    return logRelativeHazards(times);
  }

  /**
   * The timeline whose groups are the jumps of dL0. Those are the data's own groups of tied events,
   * unless the baseline hazard is smooth and a fine grid stands for it.
   */
  default Timeline jumpTimeline() {
    return data().timeline();
  }

  /** The same model, with any such grid refined so that its cells end at {@code times}. */
  default FittedModel exactAt(double[] times) {
    return this;
  }

  /** The jump of dL0 at each of those groups, where eta is 0. It is computed on each call. */
  double[] baselineJumps();

  /**
   * What is unknown of a subject's log hazard, such as the effect of a new group. All else here is
   * for a value of 0, and an answer about probabilities must average over it.
   */
  default Frailty frailty(Subject subject) {
    return Frailty.NONE;
  }

  /** The last time at which the data say anything about a subject's hazard. */
  default double followUp(Subject subject) {
    return data().timeline().followUp(subject.stratum());
  }

  /**
   * A function of a patient and a reference that gives eta(patient, t) - eta(reference, t), with
   * its error, at the ascending and distinct {@code times}. It may be called from several threads.
   */
  BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work);

  /**
   * For a model whose baseline hazard is a smooth function of time: a function that gives the log
   * of a subject's hazard, per unit of time and with its error, at the ascending and distinct
   * {@code times}. It may be called from several threads, and all its influences are comparable. It
   * is absent if the baseline has jumps, which the answers then smooth themselves.
   */
  default Optional<Function<Subject, CurveEstimate>> logHazards(double[] times, Work work) {
    return Optional.empty();
  }

  /** The errors of cumulative hazards, which may then be asked for at any of {@code times}. */
  HazardErrors hazardErrors(double[] times, Work work);

  /** Each row's observed less its expected events, in the data's sorted order. */
  double[] martingaleResiduals(Work work);

  /**
   * Each event's covariates less their mean over its risk set, in the user's units and in order of
   * stratum and time.
   */
  double[][] schoenfeldResiduals(Work work);
}
