package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.ExposureEffects;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;

/** A fit by the partial likelihood that has {@link Exposure}s, as the answers see it. */
public final class ExposureModel implements FittedModel {
  /** From this many rows on, neighbouring cells share a pass over the rows if they can. */
  private static final int LARGE = 20_000;

  /**
   * They can if no standard coefficient differs by more than this. The covariates are centred, so
   * the baseline hazard moves by a small share of that, and in both directions within a pass.
   */
  private static final double ALIKE = 0.02;

  /** A subject's treatments, with their part in the log hazard at some times. */
  private record Schedule(double[] treated, double[] dose, double[] effects) {}

  private final Cohort cohort;
  private final SurvivalData data;
  private final Fit fit;
  private final Layout layout;
  private final double tau;
  private final List<Exposure> exposures;

  /** The part of the model that the data's columns give. */
  private final SmoothModel plain;

  /** The coefficients of all the columns, of which those of the exposures are constant. */
  private final double[] coefficients;

  private final AtomicReference<ExposurePatterns> patterns = new AtomicReference<>();

  /** Takes the rows that were fitted, and the end of the analysis. */
  public ExposureModel(Cohort cohort, Fit fit, double tau) {
    this.cohort = cohort;
    this.fit = fit;
    this.tau = tau;
    data = cohort.data();
    layout = fit.layout();
    exposures = Exposure.of(layout);
    plain = new SmoothModel(data, fit, tau);
    coefficients = layout.coefficients(fit.theta(), tau);
  }

  @Override
  public SurvivalData data() {
    return data;
  }

  @Override
  public Subject subject(int row) {
    return cohort.subject(row);
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return subject.offset()
        + plain.curve().along(time, subject.covariates())
        + ofTreatments(subject, time);
  }

  private double ofTreatments(Subject subject, double time) {
    double sum = 0;
    for (Exposure exposure : exposures) {
      sum += exposure.effect(subject, time, coefficients);
    }
    return sum;
  }

  /** Subjects who follow one another often have the same treatments, so the last ones are kept. */
  @Override
  public BiConsumer<Subject, double[]> logRelativeHazards(double[] times) {
    BiConsumer<Subject, double[]> ofCovariates = plain.logRelativeHazards(times);
    AtomicReference<Schedule> last =
        new AtomicReference<>(new Schedule(new double[0], new double[0], new double[0]));
    return (subject, values) -> {
      ofCovariates.accept(subject, values);
      Schedule known = last.get();
      if (!Arrays.equals(known.treated(), subject.treated())
          || !Arrays.equals(known.dose(), subject.dose())) {
        double[] effects = new double[times.length];
        Arrays.setAll(effects, i -> ofTreatments(subject, times[i]));
        known = new Schedule(subject.treated(), subject.dose(), effects);
        last.set(known);
      }
      Vectors.addScaled(values, 1, known.effects());
    };
  }

  /** A curve is not known beyond the longest gap for which anyone was followed. */
  @Override
  public double followUp(Subject subject) {
    return Math.min(
        Math.min(data.timeline().followUp(subject.stratum()), tau),
        Exposure.knownUntil(exposures, subject));
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    ExposureEffects effects = new ExposureEffects(fit);
    return (patient, reference) -> effects.between(patient, reference, times);
  }

  private ExposurePatterns patterns() {
    return patterns.updateAndGet(
        known -> known == null ? ExposurePatterns.of(cohort, exposures) : known);
  }

  /** The sums along the fitted curves, in cells that also end at {@code times}. */
  private ScoreCells cells(double[] times, Work work) {
    double[] own = plain.cellEnds();
    double[][] steps = steps(own);
    double[] ends = Sorted.union(own, times);
    double[][] inCells = new double[ends.length][];
    Arrays.setAll(inCells, b -> steps[Math.min(Sorted.countBelow(own, ends[b]), own.length - 1)]);
    return ExposureSweep.of(data, patterns(), ends, inCells, true, work);
  }

  /** The coefficients at the mean time of the events in each cell, or in a few cells together. */
  private double[][] steps(double[] ends) {
    double[] times = data.timeline().times;
    double[] weights = data.eventWeights();
    double[] events = new double[ends.length];
    double[] middle = ends.clone();
    for (int i = 0; i < times.length; i++) {
      int b = Sorted.countBelow(ends, times[i]);
      events[b] += weights[i];
      middle[b] += (times[i] - middle[b]) * (weights[i] / events[b]);
    }
    double[][] steps = new double[ends.length][];
    Arrays.setAll(steps, b -> layout.coefficients(fit.theta(), middle[b]));
    for (int first = 0, end = 0; first < steps.length && data.rows() >= LARGE; first = end) {
      while (end < steps.length
          && Vectors.maxAbs(Vectors.plus(steps[end], -1, steps[first])) < ALIKE) {
        end++;
      }
      Arrays.fill(steps, first, end, steps[(first + end - 1) / 2]);
    }
    return steps;
  }

  @Override
  public double[] baselineJumps() {
    return cells(new double[0], Work.serial()).baseline().hazard();
  }

  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    return new ExposureErrors(this, fit, patterns(), cells(times, work), work);
  }

  @Override
  public double[] martingaleResiduals(Work work) {
    ScoreCells cells = cells(new double[0], work);
    ExposureMartingales martingales =
        new ExposureMartingales(data, patterns(), PartialExpansion.merged(cells, b -> 0));
    double[] residuals = new double[data.rows()];
    work.forEach(
        "Computing residuals",
        residuals.length,
        row -> martingales.visit(row, (cell, own, score, hazard) -> residuals[row] += own));
    return residuals;
  }

  /** A curve's column is that of a step at its treatment. */
  @Override
  public double[][] schoenfeldResiduals(Work work) {
    double[] means = cells(new double[0], work).baseline().riskSetMean();
    return IntStream.range(0, data.rows())
        .filter(row -> data.timeline().event[row])
        .mapToObj(
            row -> {
              double[] all = patterns().eventResidual(row, layout.columns(), means);
              DoubleStream steps =
                  exposures.stream()
                      .mapToDouble(
                          own ->
                              own.unit()
                                  * Arrays.stream(
                                          all,
                                          own.firstColumn(),
                                          own.firstColumn() + own.bases().get(0).size())
                                      .sum());
              double[] covariates =
                  data.scaling().userDifference(Arrays.copyOf(all, data.columns()));
              return DoubleStream.concat(Arrays.stream(covariates), steps).toArray();
            })
        .toArray(double[][]::new);
  }
}
