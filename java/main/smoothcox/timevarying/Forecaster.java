package smoothcox.timevarying;

import java.util.Arrays;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.HazardForecast;
import smoothcox.smoothing.Curve;

/**
 * A new patient's cumulative hazard, (4.1) of Tian, Zucker and Wei (2003), and its error (4.2): the
 * baseline's martingale, plus the integral of (z - E)' times the coefficients' error.
 */
public final class Forecaster {
  private final Fit fit;
  private final Timeline timeline;
  private final Inference inference;
  private final ScoreCells cells;
  private final boolean corrected;

  /** Takes the times at which errors will be wanted, so that cells end at them. */
  public Forecaster(Fit fit, double[] times, boolean corrected, Work work) {
    this.fit = fit;
    this.corrected = corrected;
    timeline = fit.model().data().timeline();
    inference =
        Inference.of(fit, corrected, new double[0], times, ScoreCells.Detail.BASELINE, work);
    cells = inference.cells();
  }

  /** Takes standard covariates. */
  public HazardForecast of(double[] covariates, double offset, int stratum) {
    int first = timeline.stratumGroups[stratum];
    double[] times =
        Arrays.copyOfRange(timeline.groupTime, first, timeline.stratumGroups[stratum + 1]);
    double[] risk = new double[times.length];
    double[] cumulative = new double[times.length];
    for (int i = 0; i < times.length; i++) {
      risk[i] = Math.exp(offset + fit.curve().along(times[i], covariates));
      cumulative[i] =
          (i == 0 ? 0 : cumulative[i - 1]) + risk[i] * cells.baseline().hazard()[first + i];
    }
    double followUp = Math.min(timeline.followUp(stratum), fit.model().followUp().tau());
    return new HazardForecast(
        times, cumulative, followUp, cells.ends(), at -> errors(covariates, stratum, risk, at));
  }

  private HazardForecast.Errors errors(
      double[] covariates, int stratum, double[] risk, double[] at) {
    Baseline baseline = cells.baseline();
    int p = covariates.length;
    double[][] gradient = new double[cells.count()][p];
    double[] variance = new double[cells.count()];
    double[] riskVariance = new double[cells.count()];
    for (int i = 0, g = timeline.stratumGroups[stratum], b = 0; i < risk.length; i++, g++) {
      while (timeline.groupTime[g] > cells.ends()[b]) {
        b++;
      }
      variance[b] += baseline.hazardVariance()[g];
      riskVariance[b] += risk[i] * risk[i] * baseline.hazardVariance()[g];
      for (int k = 0; k < p; k++) {
        gradient[b][k] +=
            risk[i] * (covariates[k] * baseline.hazard()[g] - baseline.hazardMean()[g * p + k]);
      }
    }
    Linearisation linear = inference.linear();
    Linearisation.Combination sum = linear.combination();
    double[] onHazard = new double[cells.count()];
    double[] correction = new double[at.length];
    double[][] factors = new double[at.length][];
    for (int i = 0, b = 0; i < at.length; i++) {
      correction[i] = i == 0 ? 0 : correction[i - 1];
      for (int end = Sorted.countUpTo(cells.ends(), at[i]); b < end; b++) {
        if (variance[b] > 0) {
          double time = cells.time()[b];
          Curve.Place place = Curve.place(linear.nodes(), time);
          sum.add(place.lower(), Vectors.scaled(1 - place.upperShare(), gradient[b]));
          sum.add(place.upper(), Vectors.scaled(place.upperShare(), gradient[b]));
          onHazard[b] = Math.sqrt(riskVariance[b] / variance[b]);
          correction[i] +=
              corrected
                  ? inference.centre().along(time, gradient[b])
                      - fit.curve().along(time, gradient[b])
                  : 0;
        }
      }
      factors[i] = sum.factor(inference.noise());
      inference.noise().addHazard(factors[i], stratum, onHazard);
      if (corrected) {
        double events = inference.eventsUpTo(fit.model(), at[i]);
        factors[i] = Defaults.widened(factors[i], events, fit.model().data().robust());
      }
    }
    return new HazardForecast.Errors(correction, factors);
  }
}
