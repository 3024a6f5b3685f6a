package smoothcox.random;

import smoothcox.numerics.Matrices;
import smoothcox.numerics.SparseCholesky;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Quadratic;

/**
 * The log likelihood as a quadratic in the nodes of a {@link Network}, from one pass over the rows
 * of an expansion that was made at some values of the effects.
 */
final class GroupSums {
  /** The drift hardly differs from the baseline, so it gets this ridge for each event. */
  private static final double DRIFT_RIDGE = 1e-6;

  final Network network;
  final Expansion expansion;
  final double[] effects;

  /** By effect: the score, and the information if all else were known. */
  final double[] residual;

  final double[] expected;

  /** By effect: the information between it and the coefficients, in {@link Slots}. */
  final double[][] cross;

  /** The information about the nodes. */
  final double[] matrix;

  /** The log likelihood at the expansion's point, and its gradient in theta. */
  final double value;

  final double[] gradient;

  /** The log determinants of the inner nodes and of all, with the effects held at zero. */
  final double[] withoutEffects;

  GroupSums(Network network, Expansion expansion, double[] effects, Work work) {
    this.network = network;
    this.expansion = expansion;
    this.effects = effects;
    RowTotals totals = RowTotals.of(network, expansion, work);
    residual = totals.residual;
    expected = totals.expected;
    cross = totals.cross;
    matrix = totals.matrix;
    Quadratic quadratic = expansion.quadratic();
    double[] point = expansion.point();
    value = quadratic.penalised(point);
    gradient = Vectors.plus(quadratic.linear(), -1, Matrices.times(quadratic.information(), point));

    moveToPoint();
    addFlatNodes(quadratic.information());
    for (int node = network.firstDrift; node < network.inner; node++) {
      add(node, node, DRIFT_RIDGE * Vectors.sum(network.members.data.eventWeights()));
    }
    double[] held = network.byNode(Vectors.filled(effects.length, Double.POSITIVE_INFINITY));
    SparseCholesky others = new SparseCholesky(network.pattern, matrix, held);
    withoutEffects =
        new double[] {others.logDeterminant(network.inner), others.logDeterminant(network.size())};
  }

  private void add(int node, int other, double information) {
    matrix[network.pattern.place(node, other)] += information;
  }

  double information(int node, int other) {
    return matrix[network.pattern.place(node, other)];
  }

  /** The rows may have been evaluated a little away from the point, at a step function. */
  private void moveToPoint() {
    double[] above = network.slots.above(expansion.point(), expansion.rowCoefficients());
    Membership members = network.members;
    for (int c = 0; c < members.groupings.size(); c++) {
      boolean counts = members.groupings.get(c).isIntercept();
      for (int e = members.first[c]; e < members.first[c + 1]; e++) {
        double rise =
            Math.max(Vectors.dot(cross[e], above), counts ? -expected[e] : -Double.MAX_VALUE);
        residual[e] -= rise;
        expected[e] += counts ? rise : 0;
      }
    }
  }

  private void addFlatNodes(double[][] information) {
    for (int k = 0; k < network.flat.length; k++) {
      double[] direction = network.slots.of(network.flat[k]);
      for (int e = 0; e < effects.length; e++) {
        add(network.effectNode[e], network.inner + k, Vectors.dot(cross[e], direction));
      }
      double[] pull = Matrices.times(information, network.flat[k]);
      for (int l = 0; l <= k; l++) {
        add(network.inner + k, network.inner + l, Vectors.dot(pull, network.flat[l]));
      }
    }
  }

  /** The information between theta and a combination of the effects, which is given by node. */
  double[] crossWith(double[] byNode) {
    double[] sum = new double[network.slots.count()];
    for (int e = 0; e < effects.length; e++) {
      Vectors.addScaled(sum, byNode[network.effectNode[e]], cross[e]);
    }
    return network.slots.toTheta(sum);
  }

  /** By node, the information between it and a direction in theta. */
  double[] crossAlong(double[] direction) {
    return network.byNode(Matrices.times(cross, network.slots.of(direction)));
  }
}
