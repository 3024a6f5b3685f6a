package smoothcox.link;

import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Supplier;
import smoothcox.data.SurvivalData;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.ResampledHazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Work;
import smoothcox.resampling.Streams;

/**
 * A fit with an unknown link, as the answers see it: eta = offset + psi(b'x), at all times.
 *
 * @param seed the seed of the weights under which the resamples were fitted
 */
public record FittedLinkModel(SurvivalData data, KernelInference inference, long seed)
    implements FittedModel {
  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return inference.estimate().logRelativeHazard(subject, time);
  }

  @Override
  public double[] baselineJumps() {
    return inference.estimate().baselineJumps(data);
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    return (patient, reference) ->
        inference.constant(
            fit -> fit.logRelativeHazard(patient, 0) - fit.logRelativeHazard(reference, 0),
            times.length);
  }

  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    List<ResampledHazardErrors.Refit> refits =
        inference.replicates().stream()
            .map(
                one ->
                    refit(
                        one.fit(),
                        () -> KernelResampler.reweighted(data, Streams.of(seed, one.number()))))
            .toList();
    var centre = refit(inference.centre(), () -> data);
    return new ResampledHazardErrors(
        this,
        new ResampledHazardErrors.Resampling(centre, refits, true, inference.inflation()),
        times,
        work);
  }

  private static ResampledHazardErrors.Refit refit(SingleIndex fit, Supplier<SurvivalData> rows) {
    return new ResampledHazardErrors.Refit(fit, () -> fit.baselineJumps(rows.get()));
  }

  @Override
  public double[] martingaleResiduals(Work work) {
    return inference.estimate().martingaleResiduals(data);
  }

  @Override
  public double[][] schoenfeldResiduals(Work work) {
    return inference.estimate().schoenfeldResiduals(data);
  }
}
