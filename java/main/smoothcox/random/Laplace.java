package smoothcox.random;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.function.ObjIntConsumer;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.SparseCholesky;
import smoothcox.numerics.Vectors;

/**
 * The integral over the random effects at given SDs. With J the information about the nodes, priors
 * included, and g their score, its log is the log likelihood and priors at the present values, plus
 * (g' inverse(J) g - log det J) / 2.
 */
final class Laplace {
  final GroupSums sums;
  final Network network;
  final List<WorkingPrior> priors;
  final SparseCholesky factor;

  /** The score of the inner nodes. */
  private final double[] pull;

  private Laplace(GroupSums sums, List<WorkingPrior> priors) {
    Interrupts.check();
    this.sums = sums;
    this.priors = priors;
    network = sums.network;
    pull = network.byNode(joined(WorkingPrior::pull));
    factor =
        new SparseCholesky(
            network.pattern, sums.matrix, network.byNode(joined(WorkingPrior::precision)));
  }

  /** Takes each grouping's SD. Where that is zero, the sums must have effects of zero. */
  static Laplace of(GroupSums sums, double[] sds) {
    return new Laplace(
        sums,
        IntStream.range(0, sds.length).mapToObj(c -> WorkingPrior.of(sums, c, sds[c])).toList());
  }

  /** The same with one grouping's SD changed. */
  Laplace with(int grouping, double sd) {
    if (sd == sd(grouping)) {
      return this;
    }
    List<WorkingPrior> changed = new ArrayList<>(priors);
    changed.set(grouping, WorkingPrior.of(sums, grouping, sd));
    return new Laplace(sums, changed);
  }

  double sd(int grouping) {
    return priors.get(grouping).sd();
  }

  double[] sds() {
    return priors.stream().mapToDouble(WorkingPrior::sd).toArray();
  }

  /** One part of all the priors, by effect. */
  double[] joined(Function<WorkingPrior, double[]> part) {
    double[] all = new double[sums.effects.length];
    for (int c = 0; c < priors.size(); c++) {
      double[] own = part.apply(priors.get(c));
      System.arraycopy(own, 0, all, network.members.first[c], own.length);
    }
    return all;
  }

  /** The log likelihood of theta's present value, with the effects integrated out. */
  double integrated() {
    return logIntegral(pull, network.inner, network.inner);
  }

  /**
   * The log likelihood of the SDs given theta. The flat coefficients cost their determinant, as in
   * REML, but stay where they are.
   */
  double givenTheta() {
    return logIntegral(pull, network.inner, network.size());
  }

  /** The same when they follow the SDs, and so are integrated out. */
  double restricted() {
    double[] score = pull.clone();
    double[] flat = Matrices.times(network.flat, sums.gradient);
    System.arraycopy(flat, 0, score, network.inner, flat.length);
    return logIntegral(score, network.size(), network.size());
  }

  /**
   * The first {@code moving} nodes take Newton's step, and {@code nodes} are in the determinant.
   */
  private double logIntegral(double[] score, int moving, int nodes) {
    double withoutEffects = sums.withoutEffects[nodes == network.inner ? 0 : 1];
    double[] whitened = factor.whitened(score, moving);
    return sums.value
        + priors.stream().mapToDouble(WorkingPrior::logFactor).sum()
        + (Vectors.dot(whitened, whitened) - factor.logDeterminant(nodes) + withoutEffects) / 2;
  }

  /** Newton's step for the inner nodes. */
  double[] step() {
    return solve(pull);
  }

  /** Twice what that step would gain. It is a squared distance in standard errors. */
  double decrement() {
    double[] whitened = factor.whitened(pull, network.inner);
    return Vectors.dot(whitened, whitened);
  }

  double[] solve(double[] byNode) {
    return factor.solve(byNode, network.inner);
  }

  /** The effects after that step. */
  double[] effects() {
    return moved(Vectors.select(step(), network.effectNode));
  }

  /**
   * The same far from the mode, where each set of intercepts keeps its mean. The baseline absorbs
   * that mean, so only the prior holds it, and a small error in the quadratic would throw it far.
   */
  double[] effectsAboutMeans() {
    double[] step = Vectors.select(step(), network.effectNode);
    for (int c = 0; c < priors.size(); c++) {
      if (WorkingPrior.isExact(network, c)) {
        int first = network.members.first[c];
        int end = network.members.first[c + 1];
        double mean = Arrays.stream(step, first, end).sum() / (end - first);
        for (int e = first; e < end; e++) {
          step[e] -= mean;
        }
      }
    }
    return moved(step);
  }

  private double[] moved(double[] step) {
    double[] share = joined(WorkingPrior::stepShare);
    double[] effects = sums.effects.clone();
    Arrays.setAll(effects, e -> effects[e] + share[e] * step[e]);
    return effects;
  }

  /** Hands over each inner node's row of C, whitened by J. C is the {@link GroupSums#cross}. */
  void whitenCross(UnaryOperator<double[]> coordinates, ObjIntConsumer<double[]> consumer) {
    double[][] rows = new double[network.inner][];
    Arrays.fill(rows, new double[network.slots.count()]);
    for (int e = 0; e < sums.cross.length; e++) {
      rows[network.effectNode[e]] = sums.cross[e];
    }
    factor.whitenRows(node -> coordinates.apply(rows[node]), network.inner, consumer);
  }

  /** C' inverse(J) C, the information about theta that is lost by not knowing the effects. */
  double[][] lostInformation() {
    int size = sums.gradient.length;
    boolean inTheta = size <= network.slots.count();
    int length = inTheta ? size : network.slots.count();
    double[][] sum = new double[length][length];
    whitenCross(
        inTheta ? network.slots::toTheta : double[]::clone,
        (row, node) -> {
          for (int i = 0; i < length; i++) {
            double[] lower = sum[i];
            double weight = row[i];
            for (int j = 0; j <= i && weight != 0; j++) {
              lower[j] += weight * row[j];
            }
          }
        });
    for (int i = 0; i < length; i++) {
      for (int j = 0; j < i; j++) {
        sum[j][i] = sum[i][j];
      }
    }
    return inTheta ? sum : network.slots.toTheta(sum);
  }
}
