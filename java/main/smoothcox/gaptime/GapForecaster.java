package smoothcox.gaptime;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.HazardForecast;
import smoothcox.resampling.Replicates;
import smoothcox.resampling.Streams;

/**
 * The cumulative hazard of a patient with given covariates and treatment times: the sum of exp(z'a
 * + x'b(t - t_i)) over the jumps of the baseline hazard. Its error comes from the resamples'
 * effects and their own baselines, which are kept as sums over a few hundred periods.
 */
public final class GapForecaster {
  private static final int KNOTS = 300;

  /** A patient, in the user's units. A treatment that is never given has an infinite time. */
  public record Patient(
      double[] covariates, double offset, int stratum, double[] treated, double[] dose) {}

  private final Spells spells;
  private final Timeline timeline;
  private final Estimate estimate;
  private final Optional<Resamples> resamples;
  private final double[] jumps;
  private final double[] centreJumps;
  private final double[] knots;

  /** The period of each group: a run of groups in one stratum and between the same two knots. */
  private final int[] period;

  /** For each resample that succeeded: its effects less the centre's, and by period its hazard. */
  private final double[][] deviations;

  private final double[][] hazardRatios;

  /** Takes the times at which errors will be wanted, so that periods end at them. */
  public GapForecaster(
      Spells spells, Estimate estimate, Optional<Resamples> resamples, double[] times, Work work) {
    this.spells = spells;
    this.estimate = estimate;
    this.resamples = resamples;
    timeline = spells.data.timeline();
    jumps = estimate.hazard(spells).jump;
    knots = Sorted.between(timeline.times, timeline.times[0], Double.POSITIVE_INFINITY, KNOTS);
    period = periods(Sorted.union(knots, times));
    Estimate centre = resamples.map(Resamples::centre).orElse(estimate);
    centreJumps = resamples.isPresent() ? centre.hazard(spells).jump : jumps;
    double[][] all = resamples.map(Resamples::effects).orElse(new double[0][]);
    int[] kept = IntStream.range(0, all.length).filter(b -> Vectors.allFinite(all[b])).toArray();
    deviations = new double[kept.length][];
    hazardRatios = new double[kept.length][];
    if (kept.length > 0) {
      GapCells cells = new GapCells(spells, centre.layout());
      double[] base = byPeriod(centreJumps);
      work.forEach(
          "Resampling the baseline",
          kept.length,
          b -> {
            var random = Streams.of(resamples.orElseThrow().seed(), kept[b]);
            double[] weight = spells.bySpell(Streams.bootstrapWeights(random, spells.data));
            double[] effects = new Estimate(centre.layout(), all[kept[b]]).standard(spells);
            deviations[b] = Vectors.plus(all[kept[b]], -1, centre.effects());
            hazardRatios[b] =
                Estimate.divided(byPeriod(new Hazard(cells, effects, weight).jump), base);
          });
    }
  }

  private int[] periods(double[] ends) {
    int[] periods = new int[timeline.groups()];
    for (int g = 1; g < periods.length; g++) {
      boolean same =
          timeline.stratum[timeline.groupRow[g]] == timeline.stratum[timeline.groupRow[g - 1]]
              && Sorted.countBelow(ends, timeline.groupTime[g])
                  == Sorted.countBelow(ends, timeline.groupTime[g - 1]);
      periods[g] = periods[g - 1] + (same ? 0 : 1);
    }
    return periods;
  }

  private double[] byPeriod(double[] byGroup) {
    double[] sums = new double[period[period.length - 1] + 1];
    for (int g = 0; g < period.length; g++) {
      sums[period[g]] += byGroup[g];
    }
    return sums;
  }

  /** Nothing is forecast past follow-up, in time or in time since a treatment. */
  public HazardForecast of(Patient patient) {
    int first = timeline.stratumGroups[patient.stratum()];
    double[] times =
        Arrays.copyOfRange(
            timeline.groupTime, first, timeline.stratumGroups[patient.stratum() + 1]);
    double followUp = timeline.followUp(patient.stratum());
    for (int k = 0; k < patient.treated().length; k++) {
      followUp = Math.min(followUp, patient.treated()[k] + spells.treatments.get(k).longestGap());
    }
    double[] known = Arrays.copyOf(times, Sorted.countUpTo(times, followUp));
    double[] cumulative = patientJumps(patient, estimate, jumps, known);
    for (int i = 1; i < cumulative.length; i++) {
      cumulative[i] += cumulative[i - 1];
    }
    return new HazardForecast(
        known, cumulative, followUp, knots, at -> errors(patient, known, cumulative, at));
  }

  private double constantPart(Patient patient, double[] effects) {
    double[] centred = Vectors.plus(patient.covariates(), -1, spells.data.scaling().centre());
    return Vectors.dot(centred, effects);
  }

  private double[] patientJumps(Patient patient, Estimate fit, double[] baseline, double[] times) {
    double constant = patient.offset() + constantPart(patient, fit.effects());
    double[] own = new double[times.length];
    for (int i = 0; i < times.length; i++) {
      double predictor = constant;
      for (int k = 0; k < patient.dose().length; k++) {
        double gap = times[i] - patient.treated()[k];
        predictor += patient.dose()[k] * fit.layout().at(fit.effects(), k, gap);
      }
      own[i] = baseline[timeline.stratumGroups[patient.stratum()] + i] * Math.exp(predictor);
    }
    return own;
  }

  /** The error of the log cumulative hazard, times the estimate. */
  private HazardForecast.Errors errors(
      Patient patient, double[] times, double[] cumulative, double[] at) {
    Resamples drawn = resamples.orElseThrow();
    double[] own = patientJumps(patient, drawn.centre(), centreJumps, times);
    int first = timeline.stratumGroups[patient.stratum()];
    double[] constants =
        Arrays.stream(deviations).mapToDouble(d -> constantPart(patient, d)).toArray();
    double[] sums = new double[deviations.length];
    double centre = 0;
    double[][] errors = new double[deviations.length][at.length];
    double[] correction = new double[at.length];
    for (int a = 0, from = 0; a < at.length; a++) {
      for (int end = Sorted.countUpTo(times, at[a]); from < end; ) {
        // A run lies in one period, and on one side of each treatment.
        double hazard = 0;
        double moment = 0;
        int to = from;
        for (; to < end && period[first + to] == period[first + from]; to++) {
          if (to > from && isTreatedBetween(patient, times[to - 1], times[to])) {
            break;
          }
          hazard += own[to];
          moment += own[to] * (times[to] - times[from]);
        }
        double time = times[from] + (hazard > 0 ? moment / hazard : 0);
        for (int b = 0; b < sums.length; b++) {
          double change = constants[b];
          for (int k = 0; k < patient.dose().length; k++) {
            double gap = time - patient.treated()[k];
            change += patient.dose()[k] * drawn.centre().layout().at(deviations[b], k, gap);
          }
          sums[b] += hazard * hazardRatios[b][period[first + from]] * Math.exp(change);
        }
        centre += hazard;
        from = to;
      }
      if (centre > 0) {
        double value = cumulative[from - 1];
        correction[a] = drawn.corrected() ? value * Math.log(centre / value) : 0;
        for (int b = 0; b < sums.length; b++) {
          errors[b][a] = value * Math.log(sums[b] / centre);
        }
      }
    }
    return new HazardForecast.Errors(correction, Replicates.factors(errors));
  }

  private static boolean isTreatedBetween(Patient patient, double earlier, double later) {
    return Arrays.stream(patient.treated()).anyMatch(time -> earlier < time && time <= later);
  }
}
