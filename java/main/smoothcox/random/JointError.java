package smoothcox.random;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.model.Subject;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Fit;
import smoothcox.resampling.Streams;

/**
 * The joint posterior error of theta, the random effects and their log SDs. It has three
 * independent sources:
 *
 * <ul>
 *   <li>theta's own error, with the fit's covariance;
 *   <li>that of each log SD given theta, with the variance v; theta moves it by v b;
 *   <li>that of the effects given both, with the precision J; theta moves them by -inverse(J) C.
 * </ul>
 *
 * <p>The symbols are those of {@link IntegratedExpansion}. The error of an answer is described by
 * one <em>gradient</em>, which has a part for each source. Gradients may be scaled and added.
 */
final class JointError {
  /**
   * The last this many nodes, which have the most links, each get an entry of an influence. The
   * others share as many again, with pseudo-random signs, which leaves a variance unbiased.
   */
  private static final int OWN_ENTRIES = 256;

  private final IntegratedExpansion expansion;
  private final Laplace laplace;
  private final Network network;
  private final double[][] root;
  private final int size;
  private final int shared;
  private final Map<Integer, double[]> baselines = new ConcurrentHashMap<>();

  /** By baseline node: the mean of each column over its risk sets, weighted by the hazard. */
  private final double[][] means;

  JointError(IntegratedExpansion expansion, Cohort cohort, Fit fit) {
    this.expansion = expansion;
    laplace = expansion.laplace;
    network = laplace.network;
    size = fit.theta().length;
    root = size == 0 ? new double[0][] : Matrices.root(fit.covariance());
    shared = Math.max(0, network.inner - OWN_ENTRIES);
    means = new double[network.baselineNode.length * network.periods][fit.layout().columns()];
    if (network.periods > 0) {
      findMeans(cohort);
    }
  }

  private void findMeans(Cohort cohort) {
    BiConsumer<Integer, Expansion.RowVisitor> rows =
        laplace.sums.expansion.rows(network.finestPeriods());
    double[] times = expansion.evidence().times();
    for (int row = 0; row < cohort.data().rows(); row++) {
      Subject subject = cohort.subject(row);
      double weight = cohort.data().weight()[row];
      rows.accept(
          row,
          (stretch, residual, expected, score, cross) -> {
            int period = network.period[stretch];
            Vectors.addScaled(
                means[subject.stratum() * network.periods + period],
                expected > 0 ? weight * expected / events(subject.stratum(), period) : 0,
                network.layout.covariates(subject, times[stretch]));
          });
    }
  }

  private double events(int stratum, int period) {
    int node = network.baselineNode[stratum] + period;
    return laplace.sums.information(node, node);
  }

  /** Theta's covariance if the effects were known. */
  double[][] givenEffects(Fit fit) {
    double[][] precision = Forms.copy(laplace.sums.expansion.quadratic().information());
    fit.parts().forEach(part -> Forms.addBlock(precision, part.start(), 1, part.precision()));
    return Cholesky.inverse(precision);
  }

  /** A gradient of zero. Its parts are for theta, the log SDs and the effects, in that order. */
  double[] zero() {
    int entries = network.inner - shared + Math.min(shared, OWN_ENTRIES);
    return new double[size + expansion.slopes.size() + entries];
  }

  /** Adds the gradient of contrast'b(time). */
  void addCoefficients(double[] gradient, double time, double[] contrast) {
    network.layout.addGradient(gradient, time, contrast);
  }

  void addLogSd(double[] gradient, int grouping, double weight) {
    gradient[size + grouping] += weight;
  }

  /** The gradient of one level's effect. */
  double[] ofEffect(int grouping, int level) {
    return ofNodes(
        Vectors.unit(network.size(), network.effectNode[network.members.first[grouping] + level]));
  }

  /**
   * The baseline's period that holds a time, or -1 if the baseline is part of theta. A baseline
   * that is profiled out falls by as much as the mean log hazard of those at risk rises.
   */
  int period(double time) {
    if (network.periods == 0) {
      return -1;
    }
    double[] times = expansion.evidence().times();
    int next = Math.min(Sorted.countBelow(times, time), times.length - 1);
    return network
        .period[next > 0 && time - times[next - 1] < times[next] - time ? next - 1 : next];
  }

  /** The period nearest to {@link #period} in which a stratum has events, which one must. */
  int period(int stratum, double time) {
    int own = period(time);
    for (int apart = 0; apart < network.periods; apart++) {
      for (int period : new int[] {own - apart, own + apart}) {
        if (period >= 0 && period < network.periods && events(stratum, period) > 0) {
          return period;
        }
      }
    }
    return own;
  }

  double[] meanColumns(int stratum, int period) {
    return means[stratum * network.periods + period];
  }

  /** The gradient of the mean effect among those at risk. */
  double[] ofMeanEffect(int stratum, int period) {
    return baselines.computeIfAbsent(
        network.baselineNode[stratum] + period,
        node -> {
          double[] shares = new double[network.size()];
          SurvivalData data = network.members.data;
          int[] rows = data.timeline().stratumRows;
          for (int[] effect : network.members.effect) {
            for (int row = rows[stratum]; row < rows[stratum + 1]; row++) {
              int own = network.effectNode[effect[row]];
              shares[own] = laplace.sums.information(own, node) / events(stratum, period);
            }
          }
          return ofNodes(shares);
        });
  }

  private double[] ofNodes(double[] weights) {
    double[] gradient = zero();
    double[] ofTheta = laplace.sums.crossWith(laplace.solve(weights));
    for (int i = 0; i < size; i++) {
      gradient[i] = -ofTheta[i];
    }
    for (int c = 0; c < expansion.slopes.size(); c++) {
      gradient[size + c] = Vectors.dot(weights, expansion.slopes.get(c).nodes());
    }
    double[] whitened = laplace.factor.whitened(weights, network.inner);
    int first = size + expansion.slopes.size();
    System.arraycopy(whitened, shared, gradient, first, network.inner - shared);
    UniformRandomProvider random = Streams.of(0, 0);
    for (int node = 0; node < shared; node++) {
      gradient[first + OWN_ENTRIES + node % OWN_ENTRIES] +=
          random.nextBoolean() ? whitened[node] : -whitened[node];
    }
    return gradient;
  }

  /** The influence of an answer with this gradient. */
  double[] influence(double[] gradient) {
    double[] ofTheta = Arrays.copyOf(gradient, size);
    double[] influence = new double[root.length + gradient.length - size];
    System.arraycopy(gradient, size, influence, root.length, gradient.length - size);
    for (int c = 0; c < expansion.slopes.size(); c++) {
      IntegratedExpansion.SdSlope slope = expansion.slopes.get(c);
      Vectors.addScaled(ofTheta, slope.variance() * gradient[size + c], slope.score());
      influence[root.length + c] *= Math.sqrt(slope.variance());
    }
    System.arraycopy(Matrices.times(root, ofTheta), 0, influence, 0, root.length);
    return influence;
  }
}
