package smoothcox.link;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.HazardForecast;
import smoothcox.resampling.Streams;

/**
 * A new patient's cumulative hazard, exp(psi(b'x)) times the Breslow estimate. Its error is the
 * spread of its log over the replicates, each with the baseline of its own weights.
 */
public final class Forecaster {
  private static final int KNOTS = 300;

  private final Timeline timeline;
  private final Inference inference;
  private final double[] baseline;
  private final double[] knots;

  /** The ascending groups of events at which errors may be asked for. */
  private final int[] kept;

  private final double[] centreBaseline;
  private final double[][] replicateBaselines;

  /** Takes the seed of the replicates, and the times and strata that will be asked about. */
  public Forecaster(
      SurvivalData data, Inference inference, long seed, double[] times, int[] strata, Work work) {
    this.inference = inference;
    timeline = data.timeline();
    baseline = inference.estimate().cumulativeHazard(data);
    knots =
        Sorted.between(timeline.times, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY, KNOTS);
    double[] wanted = Sorted.union(knots, times);
    kept =
        Arrays.stream(strata)
            .distinct()
            .flatMap(s -> Arrays.stream(wanted).mapToInt(time -> lastGroup(s, time)))
            .filter(group -> group >= 0)
            .sorted()
            .distinct()
            .toArray();
    centreBaseline = Vectors.select(inference.centre().cumulativeHazard(data), kept);
    replicateBaselines = new double[inference.replicates().size()][];
    work.forEach(
        "Resampling the baseline hazard",
        replicateBaselines.length,
        k -> {
          Inference.Replicate replicate = inference.replicates().get(k);
          SurvivalData weighted = Resampler.reweighted(data, Streams.of(seed, replicate.number()));
          replicateBaselines[k] = Vectors.select(replicate.fit().cumulativeHazard(weighted), kept);
        });
  }

  /** Takes standard covariates. */
  public HazardForecast of(double[] covariates, double offset, int stratum) {
    int first = timeline.stratumGroups[stratum];
    int end = timeline.stratumGroups[stratum + 1];
    double risk = Math.exp(offset + inference.estimate().at(covariates));
    return new HazardForecast(
        Arrays.copyOfRange(timeline.groupTime, first, end),
        Vectors.scaled(risk, Arrays.copyOfRange(baseline, first, end)),
        timeline.followUp(stratum),
        knots,
        at -> errors(covariates, risk, stratum, at));
  }

  private HazardForecast.Errors errors(double[] covariates, double risk, int stratum, double[] at) {
    double[] logRisks =
        inference.replicates().stream().mapToDouble(one -> one.fit().at(covariates)).toArray();
    double shift = inference.centre().at(covariates) - inference.estimate().at(covariates);
    double[] correction = new double[at.length];
    double[][] scaledLogs = new double[logRisks.length][at.length];
    for (int i = 0; i < at.length; i++) {
      int group = lastGroup(stratum, at[i]);
      if (group >= 0) {
        int place = Arrays.binarySearch(kept, group);
        double hazard = risk * baseline[group];
        correction[i] = hazard * (shift + Math.log(centreBaseline[place] / baseline[group]));
        for (int k = 0; k < logRisks.length; k++) {
          scaledLogs[k][i] = hazard * (logRisks[k] + Math.log(replicateBaselines[k][place]));
        }
      }
    }
    return new HazardForecast.Errors(correction, inference.factors(scaledLogs));
  }

  /** The stratum's last group of events up to {@code time}, or -1. */
  private int lastGroup(int stratum, double time) {
    int after = timeline.groupAfter(stratum, time);
    return after > timeline.stratumGroups[stratum] ? after - 1 : -1;
  }
}
