package smoothcox.random;

import java.util.Arrays;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.BiConsumer;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.resampling.ClusterComponents;

/**
 * The robust covariance of theta's score, once the random effects are integrated out.
 *
 * <p>That score is U - K'V, where U and V are the scores for theta and the nodes, and K =
 * inverse(J) C. Both are sums over rows, except for the priors' part of V. If a level lies within
 * one cluster, that part cancels its rows' part. If it spans several, it is one more independent
 * term, with the variance that the model gives it.
 */
final class ClusterScores {
  private final Laplace laplace;
  private final Network network;
  private final Membership members;
  private final SurvivalData data;

  /** K, by node. */
  private final double[][] regression;

  /** By effect, whether its level spans several clusters. */
  private final boolean[] spans;

  ClusterScores(Laplace laplace) {
    this.laplace = laplace;
    network = laplace.network;
    members = network.members;
    data = members.data;
    int size = laplace.sums.gradient.length;
    double[][] byEntry = new double[size][];
    Arrays.setAll(byEntry, i -> laplace.solve(laplace.sums.crossAlong(Vectors.unit(size, i))));
    regression = size == 0 ? new double[network.size()][0] : Matrices.transpose(byEntry);
    spans = new boolean[members.effects()];
    int[] seen = new int[spans.length];
    for (int[] effect : members.effect) {
      for (int row = 0; row < effect.length; row++) {
        spans[effect[row]] |=
            seen[effect[row]] != 0 && seen[effect[row]] != data.cluster()[row] + 1;
        seen[effect[row]] = data.cluster()[row] + 1;
      }
    }
  }

  double[][] covariance(Expansion expansion, Work work) {
    ClusterComponents clusters = ClusterComponents.of(data);
    int[] order =
        Sorted.reorder(Vectors.indices(data.rows()), clusters.component(), clusters.count());
    int[] first = new int[clusters.count() + 1];
    for (int i = 0; i < order.length; i++) {
      first[clusters.component()[order[i]] + 1] = i + 1;
    }
    int stretches = network.period.length;
    Slots exact = new Slots(network.layout, expansion.evidence(), Vectors.indices(stretches));
    BiConsumer<Integer, Expansion.RowVisitor> rows = expansion.rows();
    double[][] scores = new double[clusters.count()][];
    work.forEach(
        "Summing within clusters",
        scores.length,
        c -> {
          double[] slots = new double[exact.count()];
          Map<Integer, Double> nodes = new TreeMap<>();
          for (int i = first[c]; i < first[c + 1]; i++) {
            int row = order[i];
            addRow(rows, row, clusters.sign()[row] * data.weight()[row], exact, slots, nodes);
          }
          scores[c] = exact.toTheta(slots);
          nodes.forEach((node, score) -> Vectors.addScaled(scores[c], -score, regression[node]));
        });
    double[][] covariance = Matrices.gram(Matrices.transpose(scores));
    double[] precision = laplace.joined(WorkingPrior::precision);
    for (int e = 0; e < spans.length; e++) {
      if (spans[e]) {
        Forms.addOuter(covariance, precision[e], regression[network.effectNode[e]]);
      }
    }
    return covariance;
  }

  /** Adds a row's scores for the coefficients to {@code slots}, and its others to {@code nodes}. */
  private void addRow(
      BiConsumer<Integer, Expansion.RowVisitor> rows,
      int row,
      double weight,
      Slots exact,
      double[] slots,
      Map<Integer, Double> nodes) {
    double[] residuals = new double[Math.max(1, network.periods)];
    double[] scores = new double[network.inner - network.firstDrift];
    rows.accept(
        row,
        (stretch, residual, expected, score, cross) -> {
          exact.add(slots, stretch, weight, score);
          residuals[network.periods > 0 ? network.period[stretch] : 0] += weight * residual;
          Arrays.setAll(scores, k -> scores[k] + weight * score[k]);
        });
    double residual = Vectors.sum(residuals);
    for (int c = 0; c < members.effect.length; c++) {
      int effect = members.effect[c][row];
      if (spans[effect]) {
        nodes.merge(network.effectNode[effect], members.multiplier(c, row) * residual, Double::sum);
      }
    }
    for (int b = 0; b < network.periods; b++) {
      nodes.merge(
          network.baselineNode[data.timeline().stratum[row]] + b, residuals[b], Double::sum);
    }
    for (int k = 0; k < scores.length; k++) {
      double ofMean = data.x()[row * data.columns() + k] * residual - scores[k];
      nodes.merge(network.firstDrift + k, ofMean, Double::sum);
    }
  }
}
