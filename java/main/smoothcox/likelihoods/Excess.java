package smoothcox.likelihoods;

import java.util.Arrays;
import smoothcox.model.Cohort;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Study;

/**
 * The likelihood of an excess hazard (Esteve and others, 1990). A subject's hazard is the
 * population's rate r, which is known, plus exp(eta), where eta includes a {@link LogBaseline}. Up
 * to a constant, a row adds
 *
 * <pre>d log(r + exp(eta)) - the integral of exp(eta) over its time at risk,</pre>
 *
 * <p>where d is 1 for a death, and the first eta and r are those at the row's end.
 *
 * @param rate r for each row, in the caller's order
 */
public record Excess(double[] rate) implements Likelihood {
  /** The share of the deaths that the search first takes to be in excess. Any would do. */
  private static final double FIRST_SHARE = 0.7;

  /** The search starts from the all-cause Cox coefficients and a roughly smoothed baseline. */
  @Override
  public Expansion first(Study study, Layout layout, Work work) {
    ExcessCells cells = new ExcessCells(study.cohort(), layout);
    Deaths deaths = new Deaths(cells, study.data().fromCallerOrder(rate));
    double[] theta = layout.constant(study.cox());
    double[][] slopes = new double[cells.count()][];
    Arrays.fill(slopes, cells.predictor.slopes(layout.coefficients(theta, cells.times[0])));
    TimeAtRisk atRisk = TimeAtRisk.along(cells, slopes, new double[0], work);
    addBaselines(theta, slopes[0], deaths, atRisk);
    return new ExcessExpansion(study, deaths, theta, atRisk, work);
  }

  /**
   * Gives each spline of each baseline the log of the deaths over the exposure, both weighted by
   * that spline. Half a death at the unit hazard is added, which keeps the log finite.
   */
  private static void addBaselines(
      double[] theta, double[] slopes, Deaths deaths, TimeAtRisk atRisk) {
    ExcessCells cells = deaths.cells;
    ExcessPredictor predictor = cells.predictor;
    double[] observed = Vectors.filled(theta.length, 0.5);
    double[] expected = observed.clone();
    for (int b = 0; b < cells.count(); b++) {
      double[] ofDeaths = new double[predictor.layout().columns()];
      double[] ofExposure = new double[ofDeaths.length];
      double[] ofData = Arrays.copyOfRange(slopes, 1, 1 + cells.centres[b].length);
      double unit = predictor.unitHazard() * Math.exp(-Vectors.dot(ofData, cells.centres[b]));
      for (int s = 0; s < cells.strata(); s++) {
        ofDeaths[predictor.column(s, 0)] = FIRST_SHARE * deaths.weight(s, b);
        ofExposure[predictor.column(s, 0)] = unit * atRisk.total(s, b);
      }
      predictor.layout().addGradient(observed, cells.times[b], ofDeaths);
      predictor.layout().addGradient(expected, cells.times[b], ofExposure);
    }
    Arrays.setAll(theta, j -> theta[j] + Math.log(observed[j] / expected[j]));
  }

  @Override
  public boolean profilesBaseline() {
    return false;
  }

  @Override
  public FittedModel fitted(Cohort cohort, Fit fit, double tau) {
    return new ExcessModel(cohort, fit, rate, new double[0]);
  }

  /** For each row in the data's order, the probability that it ends in an excess death. */
  public double[] excessDeaths(Cohort cohort, Fit fit) {
    return new ExcessModel(cohort, fit, rate, new double[0]).excessDeaths();
  }
}
