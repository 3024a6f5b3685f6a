package smoothcox.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.link.IndexLikelihood.Expansion;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Mixture;
import smoothcox.numerics.Vectors;

/**
 * The data of a spline link, and the ladder of priors over which the link is averaged.
 *
 * <p>Rung 0 is Cox's line and rung 1 adds a parabola. Each higher rung allows waves 2.5 times as
 * large as the one below. The waves are measured against the noise, 1 / sqrt(events), so a rung has
 * about the same degrees of freedom at any sample size.
 *
 * @param data for clusters or sampling weights, with the weights divided by the design effect
 * @param metric gives a direction the standard deviation of its index as its length
 * @param ridge for each covariate, the penalty that holds an infinite Cox coefficient
 * @param events the weight of the events in {@code data}
 */
record SplineModel(SurvivalData data, Metric metric, double[] ridge, double events) {
  static final int RUNGS = 10;

  /** The rung at which starts are compared. It has about four degrees of freedom. */
  static final int SCOUTING_RUNG = 4;

  /**
   * The prior probabilities of the line and the parabola. The other rungs share the rest, each
   * getting two thirds as much as the one below.
   */
  private static final double LINE = 0.7;

  private static final double PARABOLA = 0.1;

  /** The roughness of rung 2, times the root of the number of events. */
  private static final double LEAST_ROUGHNESS = 3;

  /** The ladder ends at a rung whose log evidence is falling, and this far below the best. */
  private static final double HOPELESS = 3;

  /** One rung's fit, and the log of its prior probability times its evidence. */
  record Rung(int number, PenalisedFit fit, double logWeight) {
    double[] direction() {
      return fit.at().direction();
    }
  }

  /** Takes Cox's coefficients and their penalties. */
  static SplineModel of(SurvivalData data, double[] cox, double[] ridge) {
    double effect = data.robust() ? designEffect(data, cox) : 1;
    SurvivalData tempered = data.withWeights(Vectors.scaled(1 / effect, data.weight()));
    double[] exposure = exposure(data);
    int p = data.columns();
    double total = Vectors.sum(exposure);
    double[] mean = new double[p];
    for (int row = 0; row < data.rows(); row++) {
      Vectors.addScaled(mean, exposure[row] / total, data.covariates(row));
    }
    double[] centred = new double[data.x().length];
    Arrays.setAll(centred, at -> data.x()[at] - mean[at % p]);
    SurvivalData moved = tempered.withDesign(centred, p, data.offset());
    return new SplineModel(
        moved,
        Metric.about(new double[p], moved, exposure),
        Vectors.scaled(1 / effect, ridge),
        Vectors.sum(tempered.eventWeights()));
  }

  /**
   * How much each row counts towards the index's mean and standard deviation: its events, plus
   * those that it would expect if no covariate mattered. Splitting a row does not change the total.
   */
  private static double[] exposure(SurvivalData data) {
    double[] residuals = SingleIndex.residualsAtOffset(data);
    double[] exposure = new double[data.rows()];
    Arrays.setAll(
        exposure,
        row -> data.weight()[row] * ((data.timeline().event[row] ? 2 : 0) - residuals[row]));
    return exposure;
  }

  /**
   * The mean ratio of the robust variance of Cox's coefficients to the model's, but at least 1. The
   * likelihood overstates the evidence for a bend by about this factor.
   */
  private static double designEffect(SurvivalData data, double[] cox) {
    int p = cox.length;
    SurvivalData fitted = data.withDesign(data.x(), p, SingleIndex.linear(cox).predictor(data));
    double[][] information =
        KernelFitter.regularInformation(new PartialLikelihood(fitted).at(new double[p]));
    double[][] ratio =
        Matrices.times(
            Matrices.generalInverse(information).orElseThrow(),
            Matrices.gram(IndexLikelihood.clusterScores(fitted)));
    return Math.max(1, IntStream.range(0, p).mapToDouble(k -> ratio[k][k]).sum() / p);
  }

  /** The likelihood, with a basis that is laid out along a direction of unit length. */
  IndexLikelihood along(double[] direction, boolean turning) {
    return new IndexLikelihood(data, metric, basis(data, direction), turning);
  }

  /** The basis for the index of {@code rows}, which are these data with any origin. */
  SplineBasis basis(SurvivalData rows, double[] direction) {
    int waves = (int) Math.max(5, Math.min(20, Math.rint(1.8 * Math.pow(events, 0.25))));
    return SplineBasis.of(
        SingleIndex.events(rows, SingleIndex.index(rows, direction)),
        metric.length(direction),
        waves);
  }

  /** Fits one rung, starting from the given point. */
  Rung fit(
      IndexLikelihood likelihood, int rung, double[] direction, double[] theta, double tolerance) {
    int terms = prior(likelihood, rung).terms();
    return fit(likelihood, rung, likelihood.at(direction, Arrays.copyOf(theta, terms)), tolerance);
  }

  private Rung fit(IndexLikelihood likelihood, int rung, Expansion start, double tolerance) {
    PenalisedFit fit =
        PenalisedFit.climb(likelihood, prior(likelihood, rung), ridge, start, tolerance);
    if (!Double.isFinite(fit.value())) {
      return new Rung(rung, fit, Double.NEGATIVE_INFINITY);
    }
    double waves = (1 - LINE - PARABOLA) / 3 * Math.pow(2.0 / 3, rung - 2);
    double probability = rung == 0 ? LINE : rung == 1 ? PARABOLA : waves;
    return new Rung(rung, fit, Math.log(probability) + fit.logEvidence());
  }

  /** Fits a rung, starting from the fit of a neighbouring one. */
  Rung next(Rung from, int rung) {
    IndexLikelihood likelihood = from.fit().likelihood();
    Expansion at = from.fit().at();
    return prior(likelihood, rung).terms() == at.theta().length
        ? fit(likelihood, rung, at, PenalisedFit.SETTLED)
        : fit(likelihood, rung, at.direction(), at.theta(), PenalisedFit.SETTLED);
  }

  /** The rung {@code from} and those above it, up to {@code least} and while they are of use. */
  List<Rung> ascend(Rung from, int least) {
    List<Rung> rungs = new ArrayList<>(List.of(from));
    double best = from.logWeight();
    for (int number = from.number() + 1; number < RUNGS; number++) {
      Rung below = rungs.get(rungs.size() - 1);
      Rung rung = next(below, number);
      rungs.add(rung);
      best = Math.max(best, rung.logWeight());
      boolean falling = rung.logWeight() < below.logWeight();
      if (number >= least && falling && rung.logWeight() < best - HOPELESS) {
        break;
      }
    }
    return rungs;
  }

  /** The rungs' posterior probabilities. */
  static double[] probabilities(List<Rung> rungs) {
    return Mixture.probabilities(rungs.stream().mapToDouble(Rung::logWeight).toArray());
  }

  private LinkPrior prior(IndexLikelihood likelihood, int rung) {
    return new LinkPrior(
        rung < 2 ? rung + 1 : likelihood.basis().size(),
        LEAST_ROUGHNESS * Math.pow(2.5, rung - 2) / Math.sqrt(events));
  }
}
