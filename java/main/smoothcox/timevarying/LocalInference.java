package smoothcox.timevarying;

import java.util.Arrays;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * What the limits of a fit are built from. The error of any estimate is, to first order, a weighted
 * sum of the time cells' scores.
 *
 * @param cells the scores and information along the fitted curves
 * @param noise the sampling error of those scores
 * @param linear the weights on the scores, for the fit itself or for its bias-corrected version
 * @param centre that estimator's curves, on which the limits are centred
 */
record LocalInference(ScoreCells cells, ScoreNoise noise, Linearisation linear, Curve centre) {

  /** The model whose estimate the intervals are centred on. */
  static LocalModel centred(LocalFit fit, boolean corrected) {
    return corrected && fit.model().varying().length > 0
        ? Defaults.corrected(fit.model())
        : fit.model();
  }

  /**
   * The caller may add nodes at which it needs the coefficients' errors, and times at which a cell
   * must end, such as those of a prediction.
   */
  static LocalInference of(
      LocalFit fit,
      boolean corrected,
      double[] moreNodes,
      double[] moreEnds,
      ScoreCells.Detail detail,
      Work work) {
    LocalModel model = centred(fit, corrected);
    double[] ends = Sorted.union(model.cellEnds(), moreEnds);
    ScoreCells cells = ScoreCells.of(model.data(), fit.curve(), ends, detail, work);
    ScoreNoise noise = ScoreNoise.of(model.data(), cells, work);
    if (corrected && model.varying().length > 0) {
      Linearisation linear =
          new Linearisation(model, cells, Sorted.union(model.grid(6, 40), moreNodes));
      return new LocalInference(cells, noise, linear, linear.oneStep());
    }
    double[] own = fit.curve().nodes();
    double[] nodes = Sorted.union(own, moreNodes);
    double[][] penalty = new double[nodes.length][];
    Arrays.setAll(penalty, g -> nearest(fit.penalty(), Curve.place(own, nodes[g])));
    return new LocalInference(
        cells, noise, new Linearisation(model, cells, nodes, penalty), fit.curve());
  }

  /** The kernel-weighted number of events in the window of the node at or next after a time. */
  double eventsNear(double time) {
    double[] nodes = linear.nodes();
    return linear.smoother().events(Math.min(Sorted.countBelow(nodes, time), nodes.length - 1));
  }

  /**
   * The number of events that inform an integral from the origin to {@code time}: those before that
   * time, and those in the window around it.
   */
  double eventsUpTo(LocalModel model, double time) {
    return eventsNear(time) + model.events().between(model.followUp().origin(), time);
  }

  private static double[] nearest(double[][] byNode, Curve.Place place) {
    return byNode[place.upperShare() < 0.5 ? place.lower() : place.upper()];
  }
}
