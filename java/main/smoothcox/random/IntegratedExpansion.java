package smoothcox.random;

import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Quadratic;

/**
 * A likelihood near one value of theta, with the random effects integrated out.
 *
 * <p>Let H and g be the information and the score for theta at known effects, C the information
 * between the effects and theta, and d Newton's step for the effects. The quadratic has the score g
 * - C'd and the information H - C' inverse(J) C. Each SD is uncertain too, which takes away v b b'
 * more: b is the derivative of that score by the log SD, and v the log SD's variance given theta.
 */
final class IntegratedExpansion implements Expansion {
  /** The step in a log SD for a numerical derivative. */
  private static final double NUDGE = 1e-3;

  /** The largest share of the information about any direction in theta that an SD may take. */
  private static final double MOST_TAKEN = 0.8;

  /** Nothing that is printed shows a move of this many standard errors. */
  private static final double NO_MOVE = 5e-4;

  /**
   * How the fit depends on one grouping's log SD.
   *
   * @param nodes the derivative of the nodes
   * @param score b
   * @param theta the derivative of theta, were it nearly free
   * @param variance v
   */
  record SdSlope(double[] nodes, double[] score, double[] theta, double variance) {}

  final Laplace laplace;
  final EffectSearch.End end;
  final List<SdSlope> slopes = new ArrayList<>();
  private final Expansion inner;
  private final Quadratic quadratic;

  IntegratedExpansion(EffectSearch.End end) {
    this.end = end;
    laplace = end.laplace();
    GroupSums sums = laplace.sums;
    inner = sums.expansion;
    double[] step = laplace.step();
    double[] score = Vectors.plus(sums.gradient, -1, sums.crossWith(step));
    double[][] information = Forms.copy(inner.quadratic().information());
    Forms.add(information, -1, laplace.lostInformation());
    for (int c = 0; c < end.spreads().length; c++) {
      SdSlope slope = slope(c, step, information);
      slopes.add(slope);
      Forms.addOuter(information, -slope.variance(), slope.score());
    }
    double[] pull = Matrices.times(information, point());
    quadratic =
        new Quadratic(
            laplace.integrated() - Vectors.dot(point(), Vectors.plus(score, 0.5, pull)),
            Vectors.plus(score, 1, pull),
            information,
            inner.quadratic().ridge(),
            inner.quadratic().freedom() + slopes.size());
  }

  private SdSlope slope(int grouping, double[] step, double[][] information) {
    double[] nudged = laplace.with(grouping, laplace.sd(grouping) * Math.exp(NUDGE)).step();
    double[] nodes = Vectors.scaled(1 / NUDGE, Vectors.plus(nudged, -1, step));
    double[] score = Vectors.scaled(-1, laplace.sums.crossWith(nodes));
    double[] theta = Matrices.times(roughInverse(information), score);
    double reach = Vectors.dot(score, theta);
    double variance = Math.pow(end.spreads()[grouping], 2);
    // With flat nodes, the spread is for unknown coefficients. It is less for known ones.
    variance /= laplace.network.flat.length > 0 ? 1 + variance * reach : 1;
    double most = MOST_TAKEN / Math.max(reach, furthestReach(information, score));
    return new SdSlope(nodes, score, theta, Math.min(variance, most));
  }

  /**
   * b' inverse(H) b with hardly any prior; 0 if H is not positive. A baseline's level has no prior
   * and, beside large effects, little information, so the rough inverse would not protect it.
   */
  private static double furthestReach(double[][] information, double[] score) {
    return Matrices.inverse(
            Matrices.plusDiagonal(information, Vectors.filled(score.length, 1e-3)), 0)
        .map(inverse -> Vectors.dot(score, Matrices.times(inverse, score)))
        .orElse(0.0);
  }

  /** Theta's covariance if each entry had a standard normal prior. The real ones are not known. */
  static double[][] roughInverse(double[][] information) {
    return Cholesky.inverse(
        Matrices.plusDiagonal(information, Vectors.filled(information.length, 1)));
  }

  /** The effects and the SDs that go with another value of theta, to first order. */
  EffectSearch.Start at(double[] theta) {
    double[] move = Vectors.plus(theta, -1, point());
    double[] change = Vectors.scaled(-1, laplace.solve(laplace.sums.crossAlong(move)));
    double[] sds = laplace.sds();
    for (int c = 0; c < sds.length; c++) {
      SdSlope slope = slopes.get(c);
      sds[c] = EffectSearch.moved(sds[c], slope.variance() * Vectors.dot(slope.score(), move));
      Vectors.addScaled(change, Math.log(sds[c] / laplace.sd(c)), slope.nodes());
    }
    double[] target =
        Vectors.plus(laplace.effects(), 1, Vectors.select(change, laplace.network.effectNode));
    return new EffectSearch.Start(target, sds, end.spreads());
  }

  @Override
  public double[] point() {
    return inner.point();
  }

  @Override
  public Quadratic quadratic() {
    return quadratic;
  }

  @Override
  public Evidence evidence() {
    return inner.evidence();
  }

  @Override
  public Pilot pilot(double[][] covariance) {
    Pilot judge = inner.pilot(covariance);
    return new Pilot() {
      @Override
      public double tolerance() {
        return judge.tolerance();
      }

      /** The effects are not found exactly, so neither is theta sought exactly. */
      @Override
      public double distance(double[] theta, double[] other) {
        double distance = judge.distance(theta, other);
        return distance < Math.max(NO_MOVE, 1e-5 * Math.sqrt(laplace.network.inner)) ? 0 : distance;
      }

      @Override
      public boolean serves(double[] theta) {
        return end.settled() && (judge.serves(theta) || distance(theta, point()) == 0);
      }

      @Override
      public Expansion expand(double[] theta, double[] shift, Work work) {
        if (shift.length > 0) {
          throw new IllegalStateException("One term must hold all the random effects.");
        }
        return new IntegratedExpansion(
            EffectSearch.run(laplace.network, judge, theta, at(theta), work));
      }
    };
  }

  /** An SD takes the same share of the score's variance as it does of the information. */
  @Override
  public double[][] scoreCovariance(Work work) {
    double[][] covariance = new ClusterScores(laplace).covariance(inner, work);
    for (SdSlope slope : slopes) {
      double kept = 1 - slope.variance() * Vectors.dot(slope.score(), slope.theta());
      double[][] shrinking = Matrices.identity(covariance.length);
      for (int i = 0; i < shrinking.length; i++) {
        double share = slope.variance() * slope.score()[i] / (1 + Math.sqrt(kept));
        Vectors.addScaled(shrinking[i], -share, slope.theta());
      }
      covariance = Forms.sandwich(shrinking, covariance);
    }
    return covariance;
  }

  /** What the rows add at the effects' present values. */
  @Override
  public BiConsumer<Integer, RowVisitor> rows() {
    return inner.rows();
  }
}
