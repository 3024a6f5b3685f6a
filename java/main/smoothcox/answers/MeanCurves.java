package smoothcox.answers;

import java.util.ArrayList;
import java.util.List;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * Standardised curves: in each group, the weighted mean over a {@link Population} of the patients'
 * probability P_i(t) of being in a state, or of the time that they spend in it. {@link Course}
 * defines the states, for one model or for a model of each competing cause.
 *
 * <p>The mean has two errors: that of the fitted hazards, in {@link MeanHazardErrors}, and that of
 * the sample of covariates, in {@link PatientTotals}. Under robust errors a cluster's two
 * influences are added; otherwise the model makes the two errors uncorrelated.
 */
public final class MeanCurves {
  private final List<FittedModel> causes;
  private final double[] times;
  private final double start;
  private final List<double[]> jumps;
  private final List<HazardErrors> errors;

  /**
   * Does the work that all populations share.
   *
   * @param times ascending and distinct
   * @param start the curves are conditional on no event before it; minus infinity for no condition
   * @param withErrors false if only estimates are wanted
   */
  public MeanCurves(
      List<FittedModel> causes, double[] times, double start, boolean withErrors, Work work) {
    this.causes = causes;
    this.times = times;
    this.start = start;
    errors = new ArrayList<>();
    jumps = new ArrayList<>();
    for (FittedModel model : causes) {
      if (withErrors) {
        double[] before = History.lastEventsBy(model, Math.nextDown(start));
        errors.add(model.hazardErrors(Sorted.union(times, before), work));
      }
      jumps.add(withErrors ? errors.get(jumps.size()).baselineJumps() : model.baselineJumps());
    }
  }

  /**
   * The curves by group and state, whose influences are all comparable. A curve is NaN after the
   * follow-up of any of its patients has ended, unless {@link SharedBaselines} carries it on.
   *
   * @param area whether to give the time spent in each state, from the start or else from 0
   */
  public CurveEstimate[][] of(Population population, int[] states, boolean area, Work work) {
    return of(population, new int[0], states, area, work);
  }

  /** The same, with influences that can be compared with those of any other part. */
  CurveEstimate[][] ofPart(Population part, int[] states, boolean area, Work work) {
    return of(part, Vectors.indices(causes.get(0).data().timeline().strata()), states, area, work);
  }

  /** The influences have entries for the baselines of {@code strata}, and for any others in use. */
  private CurveEstimate[][] of(
      Population population, int[] strata, int[] states, boolean area, Work work) {
    Steps steps = new Steps(causes, jumps, times, start, population);
    boolean sampled = !errors.isEmpty() && population.fittedRows().isPresent();
    PatientTotals totals = new PatientTotals(causes, population, times, states.length, sampled);
    totals.addAll(steps, () -> new Course(steps, states, area), work);
    HazardErrors.Deviation[][][] deviations =
        errors.isEmpty()
            ? null
            : new MeanHazardErrors(causes, errors, steps, times, start)
                .of(population, strata, totals.ranks(), states, area, work);
    CurveEstimate[][] curves = new CurveEstimate[population.groups()][states.length];
    for (int group = 0; group < curves.length; group++) {
      for (int k = 0; k < states.length; k++) {
        double[] means = totals.means(group, k);
        curves[group][k] =
            deviations == null
                ? CurveEstimate.alone(means)
                : withErrors(means, deviations[group][k], totals.influences(group, k, means));
      }
    }
    return curves;
  }

  private CurveEstimate withErrors(
      double[] means, HazardErrors.Deviation[] ofHazards, double[][] ofCovariates) {
    boolean byCluster = errors.get(0).clusterComponents() > 0;
    double[] centre = new double[means.length];
    double[][] influences = new double[means.length][];
    for (int j = 0; j < means.length; j++) {
      centre[j] = means[j] + ofHazards[j].correction();
      influences[j] =
          Influences.added(
              ofHazards[j].influence(), ofCovariates[j], byCluster ? ofCovariates[j].length : 0);
    }
    return CurveEstimate.atAllPoints(means, centre, influences);
  }
}
