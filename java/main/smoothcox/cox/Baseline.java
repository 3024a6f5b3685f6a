package smoothcox.cox;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.smoothing.Curve;

/**
 * The generalised Breslow estimate, (4.1) of Tian, Zucker and Wei (2003), with Efron's version for
 * ties. Each array holds the {@link EventTerm} field of the same name, group after group.
 */
public record Baseline(
    double[] hazard,
    double[] hazardVariance,
    double[] tiedHazard,
    double[] riskSetMean,
    double[] hazardMean,
    double[] tiedHazardMean) {

  /** The jumps along a curve, without the means. */
  public static Baseline of(SurvivalData data, Curve curve) {
    return of(data, curve, RiskSweep.EXACT);
  }

  /** The same, allowing a relative error of {@code tolerance} in each risk set's total. */
  public static Baseline of(SurvivalData data, Curve curve, double tolerance) {
    Baseline baseline = empty(data, data.timeline().groups(), 0);
    RiskSweep.values(data, tolerance).run(curve, baseline::store);
    return baseline;
  }

  static Baseline empty(SurvivalData data, int groups, int columns) {
    boolean ties = data.efron() && Arrays.stream(data.timeline().groupSize).anyMatch(d -> d > 1);
    double[] hazard = new double[groups];
    double[] hazardMean = new double[groups * columns];
    return new Baseline(
        hazard,
        new double[groups],
        ties ? new double[groups] : hazard,
        new double[groups * columns],
        hazardMean,
        ties ? new double[groups * columns] : hazardMean);
  }

  void store(EventTerm term) {
    int p = term.score.length;
    int g = term.group;
    hazard[g] = term.hazard;
    hazardVariance[g] = term.hazardVariance;
    tiedHazard[g] = term.tiedHazard;
    System.arraycopy(term.riskSetMean, 0, riskSetMean, g * p, p);
    System.arraycopy(term.hazardMean, 0, hazardMean, g * p, p);
    System.arraycopy(term.tiedHazardMean, 0, tiedHazardMean, g * p, p);
  }

  /** Each event's x - E, in the user's units and in order of stratum and time. */
  public double[][] schoenfeld(SurvivalData data) {
    Timeline timeline = data.timeline();
    int p = data.columns();
    return IntStream.range(0, data.rows())
        .filter(row -> timeline.event[row])
        .mapToObj(
            row -> {
              double[] x = data.covariates(row);
              Arrays.setAll(x, k -> x[k] - riskSetMean[timeline.lastGroup[row] * p + k]);
              return data.scaling().userDifference(x);
            })
        .toArray(double[][]::new);
  }

  /** The cumulative hazard at each group, starting afresh in each stratum. */
  public double[] cumulative(Timeline timeline) {
    double[] sums = hazard.clone();
    for (int s = 0; s < timeline.strata(); s++) {
      for (int g = timeline.stratumGroups[s] + 1; g < timeline.stratumGroups[s + 1]; g++) {
        sums[g] += sums[g - 1];
      }
    }
    return sums;
  }
}
