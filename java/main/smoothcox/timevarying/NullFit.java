package smoothcox.timevarying;

import java.util.Arrays;
import java.util.function.Function;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.Baseline;
import smoothcox.cox.Line;
import smoothcox.cox.Newton;
import smoothcox.cox.Objective;
import smoothcox.cox.PartialLikelihood;
import smoothcox.cox.RiskSweep;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.CoxSampler;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Window;
import smoothcox.smoothing.Windows;

/**
 * The maximum partial likelihood fit under a null {@link ConstancyNull}, in which all effects are
 * constant or all are straight lines in time. Either is the local fit in one window of infinite
 * width, placed at the middle of the events.
 */
final class NullFit {
  private final LocalModel model;
  private final Window window;

  /** The coefficients at the window's centre and then, for lines, their slopes. */
  private final double[] estimate;

  /** The ridge on each of those parameters; zero unless its estimate would be infinite. */
  private final double[] penalty;

  private NullFit(LocalModel model) {
    this.model = model;
    window = model.windows().at(model.events().quantile(0.5));
    double[] ridge = Arrays.copyOf(model.coxPenalty(), model.parameters());
    if (model.degree() == 0) {
      estimate = model.cox();
      penalty = ridge;
    } else {
      double[] start = Arrays.copyOf(model.cox(), ridge.length);
      Newton.Solution solution =
          Newton.stabilised(
              likelihood(model.data()), start, new double[ridge.length], Newton.EXACT);
      estimate = solution.estimate();
      penalty = solution.penalty();
    }
  }

  static NullFit of(LocalModel model, ConstancyNull hypothesis) {
    Windows infinite =
        Windows.fixed(model.windows().kernel(), model.events(), Double.POSITIVE_INFINITY, 0);
    return new NullFit(
        model
            .smoothedBy(infinite, hypothesis.degree())
            .withVarying(Vectors.indices(model.data().columns())));
  }

  Curve curve() {
    return curveOf(estimate);
  }

  /** The same model's curve for a bootstrap sample, stabilised if a coefficient is infinite. */
  Curve refit(SurvivalData sample, double tolerance) {
    double[] zeros = new double[estimate.length];
    Objective likelihood = likelihood(sample).penalised(penalty, zeros);
    return curveOf(Newton.stabilised(likelihood, estimate, zeros, tolerance).estimate());
  }

  /** Draws data from this fit, with the observed covariates and pattern of censoring. */
  Function<UniformRandomProvider, SurvivalData> sampler() {
    SurvivalData data = model.data();
    int p = data.columns();
    CoxSampler sampler =
        new CoxSampler(
            data,
            Baseline.of(data, curve()).cumulative(data.timeline()),
            CoxSampler.risks(data, Arrays.copyOf(estimate, p)),
            CoxSampler.Censoring.CONDITIONAL);
    if (model.degree() == 0) {
      return sampler::draw;
    }
    double[] slope = line(estimate).slope();
    double[] slopeByRow = new double[data.rows()];
    Arrays.setAll(slopeByRow, row -> data.index(row, slope));
    return random -> sampler.drawWithTrend(random, slopeByRow, window.centre());
  }

  /** The change in this fit's curve that given scores, cell after cell, would cause. */
  Function<double[], Curve> response(ScoreCells cells) {
    LocalSmoother smoother =
        new LocalSmoother(model, cells, new Window[] {window}, new double[][] {penalty});
    return scores -> curveOf(smoother.stepWithSlope(0, scores));
  }

  private Objective likelihood(SurvivalData data) {
    return model.degree() == 0
        ? new PartialLikelihood(data)
        : new LocalLikelihood(
            data, RiskSweep.derivatives(data, RiskSweep.EXACT), window, 1, model.slopeUnit(window));
  }

  private Line line(double[] parameters) {
    return LocalLikelihood.line(
        parameters, model.data().columns(), window, model.slopeUnit(window));
  }

  private Curve curveOf(double[] parameters) {
    if (model.degree() == 0) {
      return Curve.constant(parameters);
    }
    double[] ends = {model.events().first(), model.events().last()};
    Line line = line(parameters);
    return new Curve(ends, new double[][] {line.at(ends[0]), line.at(ends[1])});
  }
}
