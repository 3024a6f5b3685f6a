package smoothcox.resampling;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import org.apache.commons.rng.sampling.distribution.ZigguratSampler;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Sorted;

/**
 * The model-based bootstrap for independent, unweighted, right-censored rows.
 *
 * <p>Each subject keeps their covariates and draws a time from S(t) = exp(-risk L(t)), on the
 * observed event times of their stratum. Censoring times come from the stratum's Kaplan-Meier curve
 * of censoring. Mass that a curve leaves over becomes censoring at the end of follow-up.
 */
public final class CoxSampler {
  /** How a replicate is censored. */
  public enum Censoring {
    /**
     * Kauermann and Berger (2002), Appendix A: an observed censoring time is kept, and an
     * unobserved one is drawn given that it came after the event.
     */
    CONDITIONAL,
    /** Burr and Doss (1991), section 2.3: every censoring time is drawn afresh. */
    INDEPENDENT
  }

  private final SurvivalData data;
  private final double[] cumulativeHazard;
  private final double[] risk;
  private final Censoring censoring;

  /** Minus the log of the censoring curve, just after each row. */
  private final double[] censoringHazard;

  /** Takes L at each group of events (it may be infinite) and each row's relative risk. */
  public CoxSampler(
      SurvivalData data, double[] cumulativeHazard, double[] risk, Censoring censoring) {
    this.data = data;
    this.cumulativeHazard = cumulativeHazard;
    this.risk = risk;
    this.censoring = censoring;
    Timeline timeline = data.timeline();
    censoringHazard = new double[data.rows()];
    for (int s = 0; s < timeline.strata(); s++) {
      double sum = 0;
      for (int row = timeline.stratumRows[s], end = timeline.stratumRows[s + 1]; row < end; row++) {
        sum -= timeline.event[row] ? 0 : Math.log1p(-1.0 / (end - row));
        censoringHazard[row] = sum;
      }
    }
  }

  /** Each row's exp(b'x + offset). */
  public static double[] risks(SurvivalData data, double[] coefficients) {
    double[] risk = new double[data.rows()];
    Arrays.setAll(risk, row -> Math.exp(data.offset()[row] + data.index(row, coefficients)));
    return risk;
  }

  public SurvivalData draw(UniformRandomProvider random) {
    Timeline timeline = data.timeline();
    var exponential = ZigguratSampler.Exponential.of(random);
    double[] stop = new double[data.rows()];
    int[] status = new int[data.rows()];
    for (int row = 0; row < stop.length; row++) {
      int s = timeline.stratum[row];
      int groupEnd = timeline.stratumGroups[s + 1];
      double target = exponential.sample() / risk[row];
      int group = Sorted.countUpTo(cumulativeHazard, timeline.stratumGroups[s], groupEnd, target);
      double death = group < groupEnd ? timeline.groupTime[group] : Double.POSITIVE_INFINITY;
      double censored = timeline.stop[row];
      if (censoring == Censoring.INDEPENDENT || timeline.event[row]) {
        double passed = censoring == Censoring.INDEPENDENT ? 0 : censoringHazard[row];
        int last = timeline.stratumRows[s + 1] - 1;
        int drawn =
            Sorted.countUpTo(
                censoringHazard, timeline.stratumRows[s], last, passed + exponential.sample());
        censored = timeline.stop[drawn];
      }
      stop[row] = Math.min(death, censored);
      status[row] = death <= censored ? 1 : 0;
    }
    return data.withOutcomes(stop, status);
  }
}
