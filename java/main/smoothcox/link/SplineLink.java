package smoothcox.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.data.SurvivalData;
import smoothcox.link.IndexLikelihood.Expansion;
import smoothcox.link.SplineModel.Rung;
import smoothcox.numerics.Vectors;

/**
 * The spline link along the direction that the search found, and draws of its error.
 *
 * <p>The estimate averages the rungs with the probabilities that the search gave them. Those allow
 * for the choice of the direction, which a bend fitted along a known index would not. The estimate
 * hides any bend that the data cannot prove, so a band around it could miss one. Corrected limits
 * are therefore centred on a more flexible average. It takes the rungs' probabilities along the
 * direction as if that were known, moves each to the rung above, and leaves none below {@link
 * #FLEXIBLE}.
 */
public final class SplineLink {
  /** The lowest rung behind corrected limits. */
  private static final int FLEXIBLE = SplineModel.SCOUTING_RUNG;

  /**
   * An average of rungs.
   *
   * @param probabilities of each rung that was fitted
   * @param degreesOfFreedom those of the link alone
   */
  public record Average(Link link, double[] probabilities, double degreesOfFreedom) {}

  private final KernelModel model;
  private final SplineModel spline;
  private final SplineSearch.Found found;
  private final IndexLikelihood likelihood;
  private final List<Rung> rungs;

  SplineLink(KernelModel model, SplineModel spline, SplineSearch.Found found) {
    this.model = model;
    this.spline = spline;
    this.found = found;
    SurvivalData data = model.data().withWeights(spline.data().weight());
    double[] direction = found.direction();
    likelihood = new IndexLikelihood(data, model.metric(), spline.basis(data, direction), false);
    int highest =
        IntStream.range(0, SplineModel.RUNGS).filter(k -> found.rungs()[k] > 0).max().orElseThrow();
    Rung line = spline.fit(likelihood, 0, direction, new double[1], PenalisedFit.SETTLED);
    rungs = spline.ascend(line, Math.max(highest, SplineModel.SCOUTING_RUNG));
  }

  public Average estimate() {
    return average(Arrays.copyOf(found.rungs(), rungs.size()));
  }

  public Average corrected() {
    double[] probabilities = new double[rungs.size()];
    double[] along = SplineModel.probabilities(rungs);
    for (int k = 0; k < along.length; k++) {
      probabilities[Math.min(along.length - 1, Math.max(FLEXIBLE, k + 1))] += along[k];
    }
    return average(probabilities);
  }

  /** The degrees of freedom of the link at each rung that was fitted. */
  public double[] degreesOfFreedom() {
    return rungs.stream().mapToDouble(rung -> rung.fit().degreesOfFreedom()).toArray();
  }

  private Average average(double[] probabilities) {
    double[] theta = new double[likelihood.basis().size()];
    for (int k = 0; k < rungs.size(); k++) {
      Vectors.addScaled(theta, probabilities[k], Arrays.copyOf(theta(k), theta.length));
    }
    return new Average(
        likelihood.basis().link(theta),
        probabilities,
        Vectors.dot(probabilities, degreesOfFreedom()));
  }

  /** A rung's weights, after the one Newton step that its fit left untaken. */
  private double[] theta(int rung) {
    PenalisedFit fit = rungs.get(rung).fit();
    return fit.converged() ? fit.at().thetaAfter(fit.newtonStep()) : fit.at().theta();
  }

  /** Draws of the direction, the estimate's link and the corrected one. */
  public SplineDraws draws() {
    IndexLikelihood turning = likelihood.withTurning(model.free() > 0);
    List<PenalisedFit> fits = new ArrayList<>();
    for (int k = 0; k < rungs.size(); k++) {
      LinkPrior prior = rungs.get(k).fit().prior();
      Expansion at = turning.at(found.direction(), theta(k));
      Evaluation penalty = PenalisedFit.penalty(prior, spline.ridge(), at);
      fits.add(new PenalisedFit(turning, prior, at, penalty, 0, true));
    }
    return new SplineDraws(
        model, fits, found.evidence(), estimate().probabilities(), corrected().probabilities());
  }
}
