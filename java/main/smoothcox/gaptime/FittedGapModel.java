package smoothcox.gaptime;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.ResampledHazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Streams;

/**
 * A fit of effects by time since treatment, as the answers see it. Its log relative hazard is
 *
 * <pre>eta(t) = offset + a'z + the sum over treatments given by t of dose b(t - time of treatment).
 * </pre>
 *
 * @param resamples the refits behind its errors; empty if only estimates will be asked for
 */
public record FittedGapModel(Spells spells, Estimate estimate, Optional<Resamples> resamples)
    implements FittedModel {

  @Override
  public SurvivalData data() {
    return spells.data;
  }

  @Override
  public Subject subject(int row) {
    return new Subject(
        data().covariates(row),
        data().offset()[row],
        data().timeline().stratum[row],
        spells.treatments.stream().mapToDouble(own -> own.time()[row]).toArray(),
        spells.treatments.stream().mapToDouble(own -> own.dose()[row] * own.scale()).toArray(),
        new double[0]);
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    for (int k = 0; k < subject.treated().length; k++) {
      double longest = spells.treatments.get(k).longestGap();
      if (time > subject.treated()[k] + longest * (1 + 1e-10)) {
        return Double.NaN;
      }
    }
    return under(estimate, subject, time);
  }

  /** A subject's log relative hazard under the given effects, which may be a resample's. */
  private double under(Estimate fit, Subject subject, double time) {
    double[] scale = data().scaling().scale();
    double sum = subject.offset();
    for (int c = 0; c < scale.length; c++) {
      sum += subject.covariates()[c] * scale[c] * fit.effects()[c];
    }
    for (int k = 0; k < subject.dose().length; k++) {
      sum += subject.dose()[k] * fit.layout().at(fit.effects(), k, time - subject.treated()[k]);
    }
    return sum;
  }

  @Override
  public double[] baselineJumps() {
    return estimate.hazard(spells).jump;
  }

  /** Nothing is known past follow-up, either in time or in time since a treatment. */
  @Override
  public double followUp(Subject subject) {
    double followUp = data().timeline().followUp(subject.stratum());
    for (int k = 0; k < subject.treated().length; k++) {
      followUp = Math.min(followUp, subject.treated()[k] + spells.treatments.get(k).longestGap());
    }
    return followUp;
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    return (patient, reference) ->
        GapContrast.curve(
                List.of(predictor(patient, 1), predictor(reference, -1)),
                estimate,
                resamples,
                times)
            .plus(patient.offset() - reference.offset());
  }

  /** A subject's linear predictor without the offset, times {@code sign}. */
  private GapContrast predictor(Subject subject, double sign) {
    double[] scale = data().scaling().scale();
    double[] weights = new double[spells.columns()];
    Arrays.setAll(
        weights,
        c ->
            c < scale.length
                ? sign * subject.covariates()[c] * scale[c]
                : sign * subject.dose()[c - scale.length]);
    return new GapContrast(weights, subject.treated(), false);
  }

  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    Resamples drawn = resamples.orElseThrow();
    Stretches stretches = new Stretches(spells, drawn.centre().layout());
    List<ResampledHazardErrors.Refit> refits =
        IntStream.range(0, drawn.effects().length)
            .filter(k -> Vectors.allFinite(drawn.effects()[k]))
            .mapToObj(
                k ->
                    refit(
                        stretches,
                        drawn.effects()[k],
                        () -> Streams.bootstrapWeights(Streams.of(drawn.seed(), k), data())))
            .toList();
    var centre = refit(stretches, drawn.centre().effects(), data()::weight);
    return new ResampledHazardErrors(
        this,
        new ResampledHazardErrors.Resampling(centre, refits, drawn.corrected(), 1),
        times,
        work);
  }

  /** One resample. Its baseline hazard is computed when asked for, from its redrawn weights. */
  private ResampledHazardErrors.Refit refit(
      Stretches stretches, double[] effects, Supplier<double[]> weights) {
    Estimate fit = new Estimate(stretches.layout, effects);
    return new ResampledHazardErrors.Refit(
        (subject, time) -> under(fit, subject, time),
        () -> new Hazard(stretches, fit.standard(spells), spells.bySpell(weights.get())).jump);
  }

  @Override
  public double[] martingaleResiduals(Work work) {
    return estimate.martingaleResiduals(spells);
  }

  @Override
  public double[][] schoenfeldResiduals(Work work) {
    return estimate.schoenfeldResiduals(spells);
  }
}
