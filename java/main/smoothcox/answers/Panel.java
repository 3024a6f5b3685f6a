package smoothcox.answers;

import java.util.Arrays;
import java.util.List;

/**
 * A run of the baseline hazard's jumps, over which a relative hazard r(t) is replaced by the
 * polynomial of degree four through its values at five evenly spaced <em>nodes</em>. The sum of
 * r(t) dL0(t) over the run is then a weighted sum of those five values, whatever its length. A run
 * of at most five jumps has its own times as nodes, and is exact.
 *
 * <p>Weights and halves are computed when first needed. Threads that do so at once get the same.
 */
final class Panel {
  static final int NODES = 5;

  /** The groups of events from {@code from} up to {@code to}. */
  final int from;

  final int to;
  final double[] nodes = new double[NODES];

  private final double[] times;
  private final double[] jumps;
  private volatile double[] weights;
  private volatile double[] runningWeights;
  private volatile List<Panel> halves;

  /** Takes the time and the jump of every group. */
  Panel(double[] times, double[] jumps, int from, int to) {
    this.times = times;
    this.jumps = jumps;
    this.from = from;
    this.to = to;
    for (int k = 0; k < NODES; k++) {
      nodes[k] =
          isExact()
              ? times[Math.min(from + k, to - 1)]
              : times[from] + (times[to - 1] - times[from]) * k / (NODES - 1);
    }
    nodes[NODES - 1] = times[to - 1];
  }

  boolean isExact() {
    return to - from <= NODES;
  }

  List<Panel> halves() {
    if (halves == null) {
      int middle = (from + to) >>> 1;
      halves = List.of(new Panel(times, jumps, from, middle), new Panel(times, jumps, middle, to));
    }
    return halves;
  }

  /**
   * How far r is from smooth here, given its values at the nodes from {@code r[at]} on. It is the
   * relative error, at the second and fourth nodes, of the parabola through the other three. For a
   * smooth r the polynomial through all five is far closer than that.
   */
  double roughness(double[] r, int at) {
    if (isExact()) {
      return 0;
    }
    double second = r[at + 1] - (3 * r[at] + 6 * r[at + 2] - r[at + 4]) / 8;
    double fourth = r[at + 3] - (3 * r[at + 4] + 6 * r[at + 2] - r[at]) / 8;
    return (Math.abs(second) + Math.abs(fourth)) / Math.max(r[at + 2], Double.MIN_NORMAL);
  }

  /** The sum of r dL0 over the whole run. */
  double total(double[] r, int at) {
    if (weights == null) {
      weights = weightsBefore(to);
    }
    return weighted(weights, 0, NODES, r, at);
  }

  /**
   * The same over the groups before {@code end}.
   *
   * @param often whether to keep the weights for every end, since many patients will ask
   */
  double before(int end, double[] r, int at, boolean often) {
    // A node of an exact run that lies past the end may have no relative hazard.
    int used = isExact() ? end - from : NODES;
    if (end == from) {
      return 0;
    }
    if (!often) {
      return weighted(weightsBefore(end), 0, used, r, at);
    }
    if (runningWeights == null) {
      double[] table = new double[(to - from) * NODES];
      double[] sums = new double[NODES];
      for (int g = from; g < to; g++) {
        addWeights(sums, g);
        System.arraycopy(sums, 0, table, (g - from) * NODES, NODES);
      }
      runningWeights = table;
    }
    return weighted(runningWeights, (end - 1 - from) * NODES, used, r, at);
  }

  private static double weighted(double[] weights, int first, int count, double[] r, int at) {
    double sum = 0;
    for (int k = 0; k < count; k++) {
      sum += weights[first + k] * r[at + k];
    }
    return sum;
  }

  private double[] weightsBefore(int end) {
    double[] sums = new double[NODES];
    for (int g = from; g < end; g++) {
      addWeights(sums, g);
    }
    return sums;
  }

  /** Shares a jump among the nodes, by Lagrange's polynomials on the points 0 to 4. */
  private void addWeights(double[] sums, int group) {
    double jump = jumps[group];
    if (isExact()) {
      sums[group - from] += jump;
      return;
    }
    double u = (NODES - 1) * (times[group] - nodes[0]) / (nodes[NODES - 1] - nodes[0]);
    double low = u * (u - 1);
    double high = (u - 3) * (u - 4);
    sums[0] += jump * (u - 1) * (u - 2) * high / 24;
    sums[1] -= jump * u * (u - 2) * high / 6;
    sums[2] += jump * low * high / 4;
    sums[3] -= jump * low * (u - 2) * (u - 4) / 6;
    sums[4] += jump * low * (u - 2) * (u - 3) / 24;
  }

  /** Whether a relative hazard that jumps at any of these times would do so within the run. */
  boolean holdsAny(double[] instants) {
    return instants.length > 0
        && !isExact()
        && Arrays.stream(instants).anyMatch(time -> nodes[0] <= time && time <= nodes[NODES - 1]);
  }
}
