package smoothcox.link;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.Baseline;
import smoothcox.cox.Martingales;
import smoothcox.cox.PartialLikelihood;
import smoothcox.cox.RiskSweep;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.model.RelativeHazard;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;

/**
 * The log relative hazard psi(b'x), model (1) of Wang, Wang and Wang.
 *
 * @param direction b, for standard covariates
 */
public record SingleIndex(double[] direction, Link link) implements RelativeHazard {
  private static final double[] NONE = {};

  /** The Cox model: its coefficients are the direction, and the link is psi(v) = v. */
  static SingleIndex linear(double[] coefficients) {
    return new SingleIndex(coefficients, new Link(new double[] {0}, new double[] {1}));
  }

  /** Each row's b'x. */
  static double[] index(SurvivalData data, double[] direction) {
    double[] index = new double[data.rows()];
    Arrays.setAll(index, row -> data.index(row, direction));
    return index;
  }

  /** One patient's log relative hazard, from standard covariates. */
  public double at(double[] covariates) {
    return link.at(Vectors.dot(covariates, direction));
  }

  /** Each row's log relative hazard, with its offset. */
  double[] predictor(SurvivalData data) {
    double[] predictor = new double[data.rows()];
    Arrays.setAll(predictor, row -> data.offset()[row] + link.at(data.index(row, direction)));
    return predictor;
  }

  /** The global partial log likelihood, which the direction maximises. */
  public double logLikelihood(SurvivalData data) {
    return PartialLikelihood.along(asOffset(data), Curve.constant(NONE), RiskSweep.EXACT);
  }

  /** The Breslow estimate, or Efron's version of it, at each group of events. */
  double[] cumulativeHazard(SurvivalData data) {
    return Baseline.of(asOffset(data), Curve.constant(NONE)).cumulative(data.timeline());
  }

  public double[] martingaleResiduals(SurvivalData data) {
    return residualsAtOffset(asOffset(data));
  }

  /** Each row's martingale residual when its offset is all of its log relative hazard. */
  static double[] residualsAtOffset(SurvivalData data) {
    SurvivalData fitted = data.withDesign(NONE, 0, data.offset());
    return new Martingales(fitted, oneCell(fitted)).residuals(Work.serial());
  }

  /** Where the events lie along an index that has a value for each row. */
  static EventSpread events(SurvivalData data, double[] index) {
    int[] rows = IntStream.range(0, index.length).filter(i -> data.timeline().event[i]).toArray();
    return EventSpread.ofEvents(Vectors.select(index, rows), Vectors.select(data.weight(), rows));
  }

  /**
   * Each covariate's effect on the log hazard, psi'(b'x) b, averaged over the events. For a
   * straight link these are Cox's coefficients.
   */
  public double[] averageEffects(SurvivalData data) {
    EventSpread events = events(data, index(data, direction));
    double sum = 0;
    for (int i = 0; i < events.points().length; i++) {
      sum += events.weight(i) * link.slopeAt(events.points()[i]);
    }
    return Vectors.scaled(sum / events.total(), direction);
  }

  /** Each event's x - E, in the user's units and in order of stratum and time. */
  public double[][] schoenfeldResiduals(SurvivalData data) {
    SurvivalData fitted = data.withDesign(data.x(), data.columns(), predictor(data));
    return oneCell(fitted).baseline().schoenfeld(data);
  }

  /** The scores and baseline hazard of a Cox model at coefficients of zero, over all time. */
  static ScoreCells oneCell(SurvivalData data) {
    return ScoreCells.of(
        data,
        Curve.constant(new double[data.columns()]),
        new double[] {Double.POSITIVE_INFINITY},
        ScoreCells.Detail.BASELINE,
        Work.serial());
  }

  private SurvivalData asOffset(SurvivalData data) {
    return data.withDesign(NONE, 0, predictor(data));
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return subject.offset() + at(subject.covariates());
  }

  /** The jumps of the baseline's cumulative hazard, at each group of events. */
  double[] baselineJumps(SurvivalData data) {
    return Baseline.of(asOffset(data), Curve.constant(NONE)).hazard();
  }
}
