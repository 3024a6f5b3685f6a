package smoothcox.link;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.link.IndexLikelihood.Expansion;
import smoothcox.numerics.Halving;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The direction and the spline link that maximise the partial likelihood times one prior.
 *
 * @param at the likelihood at the maximum
 * @param penalty the log prior there, with its slope and its precision P
 */
record PenalisedFit(
    IndexLikelihood likelihood,
    LinkPrior prior,
    Expansion at,
    Evaluation penalty,
    int steps,
    boolean converged) {

  /** A search has settled when its next step would gain less than this in log likelihood. */
  static final double SETTLED = 1e-3;

  private static final int MOST_STEPS = 60;
  private static final int MOST_HALVINGS = 12;
  private static final double LONGEST_TURN = 0.4;

  /** Information per event that is added to keep a matrix invertible. */
  private static final double JITTER = 1e-9;

  /**
   * Newton's method on the sphere of directions, with step halving. It uses the observed
   * information where that is positive definite, and otherwise the expected.
   *
   * @param ridge for each covariate, the penalty that holds an infinite Cox coefficient
   */
  static PenalisedFit climb(
      IndexLikelihood likelihood,
      LinkPrior prior,
      double[] ridge,
      Expansion start,
      double tolerance) {
    PenalisedFit here =
        new PenalisedFit(likelihood, prior, start, penalty(prior, ridge, start), 0, false);
    while (here.steps < MOST_STEPS && Double.isFinite(here.value())) {
      double[] step = here.newtonStep();
      if (Vectors.dot(step, here.score()) / 2 < tolerance) {
        return here.settled();
      }
      Optional<PenalisedFit> higher = here.along(step, ridge);
      if (higher.isEmpty()) {
        return here.settled();
      }
      here = higher.get();
    }
    return here;
  }

  private PenalisedFit settled() {
    return new PenalisedFit(likelihood, prior, at, penalty, steps, true);
  }

  private Optional<PenalisedFit> along(double[] step, double[] ridge) {
    double[] turn = at.turn(step);
    return Halving.search(
        Math.min(1, LONGEST_TURN / likelihood.metric().length(turn)),
        MOST_HALVINGS,
        fraction -> {
          double[] direction =
              at.turns() == 0
                  ? at.direction()
                  : likelihood
                      .metric()
                      .unit(Vectors.plus(at.direction(), fraction, turn), at.direction());
          Expansion there = likelihood.at(direction, at.thetaAfter(Vectors.scaled(fraction, step)));
          return new PenalisedFit(
              likelihood, prior, there, penalty(prior, ridge, there), steps + 1, false);
        },
        next -> Double.isFinite(next.value()) && next.value() > value());
  }

  /**
   * The log prior. The ridge acts on each covariate's average effect: the average slope times b.
   */
  static Evaluation penalty(LinkPrior prior, double[] ridge, Expansion at) {
    int turns = at.turns();
    double value = 0;
    double[] score = new double[at.size()];
    double[] precision = new double[at.size()];
    for (int k = 0; k < at.theta().length; k++) {
      value += prior.logDensity(k, at.theta()[k]);
      precision[turns + k] = prior.precision(k, at.theta()[k]);
      score[turns + k] = -precision[turns + k] * at.theta()[k];
    }
    double[] packed = new double[Matrices.packedLength(at.size())];
    for (int j = 0; j < ridge.length; j++) {
      if (ridge[j] > 0) {
        double effect = averageSlope(at) * at.direction()[j];
        double[] gradient = gradient(at, averageSlope(at), at.averageSlope())[j];
        value -= ridge[j] * effect * effect / 2;
        Vectors.addScaled(score, -ridge[j] * effect, gradient);
        Matrices.addOuter(packed, ridge[j], gradient);
      }
    }
    return new Evaluation(
        value, score, Matrices.plusDiagonal(Matrices.unpack(packed, at.size()), precision), 0);
  }

  /** The mean of the link's slope over the events. It is linear in theta. */
  static double averageSlope(Expansion at) {
    return Vectors.dot(at.theta(), Arrays.copyOfRange(at.averageSlope(), at.turns(), at.size()));
  }

  /** By covariate, the derivatives of s b in the parameters, given the number s and its own. */
  static double[][] gradient(Expansion at, double s, double[] derivatives) {
    double[][] gradient = new double[at.direction().length][];
    for (int j = 0; j < gradient.length; j++) {
      gradient[j] = Vectors.scaled(at.direction()[j], derivatives);
      for (int i = 0; i < at.turns(); i++) {
        gradient[j][i] += s * at.tangents()[i][j];
      }
    }
    return gradient;
  }

  /** The penalised log likelihood. */
  double value() {
    return at.expected().value() + penalty.value();
  }

  double[] score() {
    return Vectors.plus(at.expected().score(), 1, penalty.score());
  }

  double[] newtonStep() {
    double[][] inverse =
        Matrices.inverse(penalised(at.observed(), sphere()), 0)
            .orElseGet(() -> inverse(at.expected().information(), sphere()));
    return Matrices.times(inverse, score());
  }

  /**
   * The log of the likelihood's mean under the prior, over both the link and a uniformly
   * distributed direction, by Laplace's method: the maximum less half the log determinant of the
   * information. It charges a bend for every direction in which one could have been found.
   */
  double logEvidence() {
    double[][] root = Matrices.root(penalised(at.expected().information(), sphere()));
    return value() - IntStream.range(0, root.length).mapToDouble(k -> Math.log(root[k][k])).sum();
  }

  /** The link's effective degrees of freedom at this direction: the trace of (I + P)^-1 I. */
  double degreesOfFreedom() {
    double[][] inverse = linkInverse();
    double trace = inverse.length;
    for (int k = 0; k < inverse.length; k++) {
      trace -= inverse[k][k] * prior.precision(k, at.theta()[k]);
    }
    return trace;
  }

  /** The block of (I + P) that belongs to theta, inverted. */
  double[][] linkInverse() {
    int[] link = IntStream.range(at.turns(), at.size()).toArray();
    return invert(Matrices.select(penalised(at.expected().information(), 0), link, link));
  }

  /** The inverse of the expected information plus P. */
  double[][] expectedInverse() {
    return inverse(at.expected().information(), 0);
  }

  /**
   * The covariance of the parameters, H^-1 (J + P) H^-1, where J is the covariance of the scores
   * and H is P plus the mean of the observed and the expected information. The expected information
   * alone takes every chance wiggle of the link as evidence about the direction.
   */
  double[][] covariance() {
    double[][] mean = new double[at.size()][];
    Arrays.setAll(
        mean,
        k ->
            Vectors.scaled(0.5, Vectors.plus(at.observed()[k], 1, at.expected().information()[k])));
    double[][] inverse = Matrices.inverse(penalised(mean, 0), 0).orElseGet(this::expectedInverse);
    double[][] scores = penalised(Matrices.gram(likelihood.scoreInfluences(at)), 0);
    return Matrices.times(inverse, Matrices.times(scores, inverse));
  }

  /**
   * The precision of a normal density whose volume is that of the sphere of directions, d / e in d
   * dimensions. Added to the turn's information, it keeps a weak effect from claiming more room
   * than there is.
   */
  private double sphere() {
    return at.turns() / Math.E;
  }

  private double[][] inverse(double[][] information, double onTurns) {
    return invert(penalised(information, onTurns));
  }

  private static double[][] invert(double[][] information) {
    return Matrices.inverse(information, 0)
        .or(
            () ->
                Matrices.inverse(Matrices.gram(Matrices.transpose(Matrices.root(information))), 0))
        .orElseThrow(() -> new ArithmeticException("A link's information is singular."));
  }

  private double[][] penalised(double[][] information, double onTurns) {
    double[][] sum = new double[at.size()][];
    for (int k = 0; k < sum.length; k++) {
      sum[k] = Vectors.plus(information[k], 1, penalty.information()[k]);
      sum[k][k] += JITTER * at.expected().events() + (k < at.turns() ? onTurns : 0);
    }
    return sum;
  }
}
