package smoothcox.random;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.DoubleFunction;
import java.util.function.Function;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.Cohort;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Frailty;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;

/**
 * A fit with random effects, as the answers see it. It is the inner likelihood's model, with the
 * effects of a subject's known levels added to the offset. Those of unknown levels make up the
 * subject's {@link Frailty}, and count as zero in hazard ratios.
 */
final class GroupedModel implements FittedModel {
  /** A slope gives each subject a variance of its own, which is rounded to share the tables. */
  private static final double STEPS_OF_LOG_SD = 500;

  final IntegratedLikelihood likelihood;
  final Fit fit;
  private final Cohort cohort;
  private final double tau;
  private final double[] exact;
  private final FittedModel inner;
  private final Map<List<Double>, Frailty> frailties = new ConcurrentHashMap<>();
  private JointError jointError;

  /** Takes the times of {@link #exactAt}. */
  GroupedModel(
      IntegratedLikelihood likelihood, Cohort cohort, Fit fit, double tau, double[] exact) {
    this.likelihood = likelihood;
    this.cohort = cohort;
    this.fit = fit;
    this.tau = tau;
    this.exact = exact;
    inner = atEffects(cohort.data(), fit);
  }

  private FittedModel atEffects(SurvivalData data, Fit used) {
    double[] effects =
        likelihood.variations().stream()
            .flatMapToDouble(own -> Arrays.stream(own.effects()))
            .toArray();
    double[] shift = new Membership(cohort, likelihood.groupings()).shift(effects);
    FittedModel model = likelihood.inner().fitted(cohort.with(data.shifted(shift)), used, tau);
    return exact.length == 0 ? model : model.exactAt(exact);
  }

  private synchronized JointError jointError(Work work) {
    if (jointError == null) {
      jointError = new JointError(likelihood.at(cohort, fit, tau, work), cohort, fit);
    }
    return jointError;
  }

  /** The subject as the inner model takes it. */
  Subject withEffects(Subject subject) {
    double offset = subject.offset();
    for (int c = 0; c < likelihood.groupings().size(); c++) {
      Grouping grouping = likelihood.groupings().get(c);
      int level = grouping.level(subject);
      double[] effects = likelihood.variations().get(c).effects();
      offset += level < 0 ? 0 : grouping.multiplier(subject) * effects[level];
    }
    return new Subject(
        subject.covariates(),
        offset,
        subject.stratum(),
        subject.treated(),
        subject.dose(),
        subject.traits());
  }

  /** The variance that a grouping adds to a subject's log hazard: zero if the level is known. */
  double unknownVariance(Subject subject, int c) {
    Grouping grouping = likelihood.groupings().get(c);
    double sd = likelihood.variations().get(c).sd() * grouping.multiplier(subject);
    return grouping.level(subject) < 0 ? sd * sd : 0;
  }

  @Override
  public Frailty frailty(Subject subject) {
    double variance = 0;
    double mean = 0;
    boolean sloped = false;
    for (int c = 0; c < likelihood.groupings().size(); c++) {
      double own = unknownVariance(subject, c);
      variance += own;
      mean -= own > 0 ? likelihood.variations().get(c).lift() : 0;
      sloped |= own > 0 && !likelihood.groupings().get(c).isIntercept();
    }
    if (variance == 0) {
      return Frailty.NONE;
    }
    double sd =
        sloped
            ? Math.exp(Math.rint(STEPS_OF_LOG_SD * Math.log(variance) / 2) / STEPS_OF_LOG_SD)
            : Math.sqrt(variance);
    return frailties.computeIfAbsent(List.of(mean, sd), key -> new Frailty(key.get(0), key.get(1)));
  }

  @Override
  public SurvivalData data() {
    return cohort.data();
  }

  @Override
  public Subject subject(int row) {
    return cohort.subject(row);
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return inner.logRelativeHazard(withEffects(subject), time);
  }

  @Override
  public BiConsumer<Subject, double[]> logRelativeHazards(double[] times) {
    BiConsumer<Subject, double[]> filler = inner.logRelativeHazards(times);
    return (subject, values) -> filler.accept(withEffects(subject), values);
  }

  @Override
  public BiConsumer<Subject, double[]> exactLogRelativeHazards(double[] times) {
    BiConsumer<Subject, double[]> filler = inner.exactLogRelativeHazards(times);
    return (subject, values) -> filler.accept(withEffects(subject), values);
  }

  @Override
  public Timeline jumpTimeline() {
    return inner.jumpTimeline();
  }

  @Override
  public FittedModel exactAt(double[] times) {
    return likelihood.profilesBaseline()
        ? this
        : new GroupedModel(likelihood, cohort, fit, tau, Sorted.union(exact, times));
  }

  @Override
  public double[] baselineJumps() {
    return inner.baselineJumps();
  }

  @Override
  public double followUp(Subject subject) {
    return inner.followUp(subject);
  }

  /** Within a group the effects cancel, and the inner model's answer is the whole one. */
  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    BiFunction<Subject, Subject, CurveEstimate> ratios = inner.logHazardRatios(times, work);
    return (patient, reference) -> {
      CurveEstimate curve = ratios.apply(withEffects(patient), withEffects(reference));
      if (withEffects(patient).offset() - patient.offset()
          == withEffects(reference).offset() - reference.offset()) {
        return curve;
      }
      JointError error = jointError(Work.serial());
      Layout layout = fit.layout();
      return withJointError(
          curve,
          times,
          t -> Vectors.plus(layout.covariates(patient, t), -1, layout.covariates(reference, t)),
          Vectors.plus(ofEffects(patient, error), -1, ofEffects(reference, error)));
    };
  }

  @Override
  public Optional<Function<Subject, CurveEstimate>> logHazards(double[] times, Work work) {
    return inner
        .logHazards(times, work)
        .map(
            hazards ->
                subject ->
                    withJointError(
                        hazards.apply(withEffects(subject)),
                        times,
                        t -> fit.layout().covariates(subject, t),
                        ofEffects(subject, jointError(Work.serial()))));
  }

  private double[] ofEffects(Subject subject, JointError error) {
    double[] gradient = error.zero();
    for (int c = 0; c < likelihood.groupings().size(); c++) {
      Grouping grouping = likelihood.groupings().get(c);
      if (grouping.level(subject) >= 0) {
        double[] own = error.ofEffect(c, grouping.level(subject));
        Vectors.addScaled(gradient, grouping.multiplier(subject), own);
      }
    }
    return gradient;
  }

  /** A curve that is contrast(t)'b(t) plus some effects, whose gradient is given. */
  private CurveEstimate withJointError(
      CurveEstimate curve, double[] times, DoubleFunction<double[]> contrast, double[] ofEffects) {
    JointError error = jointError(Work.serial());
    DoubleFunction<double[]> influence =
        time -> {
          double[] gradient = ofEffects.clone();
          error.addCoefficients(gradient, time, contrast.apply(time));
          return error.influence(gradient);
        };
    double[] fine =
        curve.throughout().length == 0
            ? new double[0]
            : Sorted.union(times, fit.layout().grid(times[0], times[times.length - 1]));
    return CurveEstimate.of(
        curve.estimate(),
        curve.centre(),
        Arrays.stream(times).mapToObj(influence).toArray(double[][]::new),
        Arrays.stream(fine).mapToObj(influence).toArray(double[][]::new));
  }

  /**
   * The inner model gives the baseline's own noise, and its allowance for hidden detail. Its error
   * of theta is all but switched off, as the {@link JointError} has that.
   */
  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    JointError error = jointError(work);
    double[][] given = error.givenEffects(fit);
    Fit known =
        new Fit(
            fit.layout(),
            fit.theta(),
            given,
            new double[0][],
            Forms.scaled(1e-8 - 1, given),
            fit.parts());
    return new GroupedErrors(
        this, atEffects(independent(), known).hazardErrors(times, work), error);
  }

  /**
   * Given their effects, the rows are independent. A cluster's residuals would not show the noise,
   * since its effect has absorbed part of them. Only sampling weights still need robust errors.
   */
  private SurvivalData independent() {
    SurvivalData data = cohort.data();
    return new SurvivalData(
        data.timeline(),
        data.x(),
        data.scaling(),
        data.weight(),
        data.offset(),
        data.callerRow(),
        data.callerRow(),
        data.weightUnit(),
        data.robust() && Arrays.stream(data.weight()).anyMatch(weight -> weight != 1),
        data.efron());
  }

  @Override
  public double[] martingaleResiduals(Work work) {
    return inner.martingaleResiduals(work);
  }

  @Override
  public double[][] schoenfeldResiduals(Work work) {
    return inner.schoenfeldResiduals(work);
  }
}
