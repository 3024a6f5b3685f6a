package smoothcox.link;

import java.util.Arrays;
import org.apache.commons.math3.util.FastMath;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;

/**
 * The curves B_0, B_1, ... of which a spline link is a weighted sum: psi(v) = sum of theta_k
 * B_k(v).
 *
 * <p>Each curve is a {@link Link}, so it is described by its slope at some nodes and is straight
 * beyond them. With u the index in standard deviations, the slopes per unit of u are
 *
 * <pre>B_0' = 1,    B_1' = u,    B_(k+1)' = cos(k pi t(u)) for k = 1, 2, ...</pre>
 *
 * <p>So theta_0 is Cox's line, theta_1 adds a parabola, and the others add ever finer waves. The
 * scale t runs from 0 at the first event's index to 1 at the last one's, in proportion to asinh of
 * the distance from the median. That puts the waves where the events are, even if the index is
 * skewed. Every slope but the first has its mean over the events taken out, which makes theta_0 the
 * link's average slope.
 */
final class SplineBasis {
  private static final int NODES = 49;

  /** The scale t is nearly linear within this share of the events' 10% to 90% range. */
  private static final double LINEAR_CORE = 1.0 / 3;

  private final double[] nodes;

  /** By node and curve. */
  private final double[][] slopes;

  private final double[][] values;

  private SplineBasis(double[] nodes, double[][] slopesByCurve) {
    this.nodes = nodes;
    slopes = Matrices.transpose(slopesByCurve);
    values =
        Matrices.transpose(
            Arrays.stream(slopesByCurve)
                .map(curve -> Arrays.stream(nodes).map(new Link(nodes, curve)::at).toArray())
                .toArray(double[][]::new));
  }

  /** The line, the parabola and {@code waves} waves, for an index of standard deviation sd. */
  static SplineBasis of(EventSpread events, double sd, int waves) {
    double median = events.quantile(0.5);
    double core = Math.max(0.05 * sd, LINEAR_CORE * (events.quantile(0.9) - events.quantile(0.1)));
    double from = FastMath.asinh((events.first() - median) / core);
    double to = Math.max(from + 0.1, FastMath.asinh((events.last() - median) / core));
    double[] nodes = new double[NODES];
    double[][] slopes = new double[2 + waves][NODES];
    for (int g = 0; g < NODES; g++) {
      double t = g / (NODES - 1.0);
      nodes[g] = median + core * Math.sinh(from + t * (to - from));
      slopes[0][g] = 1 / sd;
      slopes[1][g] = nodes[g] / (sd * sd);
      for (int k = 1; k <= waves; k++) {
        slopes[k + 1][g] = Math.cos(k * Math.PI * t) / sd;
      }
    }
    double[] shares = new double[NODES];
    for (int i = 0; i < events.points().length; i++) {
      Curve.place(nodes, events.points()[i]).spread(events.weight(i) / events.total(), shares);
    }
    for (int k = 1; k < slopes.length; k++) {
      double[] curve = slopes[k];
      double mean = Vectors.dot(shares, curve);
      Arrays.setAll(curve, g -> curve[g] - mean);
    }
    return new SplineBasis(nodes, slopes);
  }

  /**
   * The curves v, v^2 / 2, ..., v^degree / degree over a range. Their slopes are exact at the
   * nodes, and linear across the short steps between them.
   */
  static SplineBasis polynomial(double from, double to, int degree) {
    double[] nodes = KernelInference.evenly(from, to, 8 * NODES);
    double[][] slopes = new double[degree][];
    Arrays.setAll(slopes, k -> Arrays.stream(nodes).map(v -> Math.pow(v, k)).toArray());
    return new SplineBasis(nodes, slopes);
  }

  int size() {
    return slopes[0].length;
  }

  double[] nodes() {
    return nodes;
  }

  /** The link with the given weights on the first curves. */
  Link link(double[] theta) {
    double[] sums = new double[nodes.length];
    for (int g = 0; g < sums.length; g++) {
      for (int k = 0; k < theta.length; k++) {
        sums[g] += theta[k] * slopes[g][k];
      }
    }
    return new Link(nodes, sums);
  }

  /** The slope of one curve at each node. */
  double[] slopes(int curve) {
    return Arrays.stream(slopes).mapToDouble(atNode -> atNode[curve]).toArray();
  }

  /** Writes the first {@code count} curves' values at an index, whose place is given, to a row. */
  void fill(double index, Curve.Place place, int count, double[] row, int at) {
    double[] value = values[place.lower()];
    double[] lower = slopes[place.lower()];
    double[] upper = slopes[place.upper()];
    double distance = index - nodes[place.lower()];
    double half = place.upperShare() / 2;
    for (int k = 0; k < count; k++) {
      row[at + k] = value[k] + distance * (lower[k] + half * (upper[k] - lower[k]));
    }
  }
}
