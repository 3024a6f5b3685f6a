package smoothcox.timevarying;

import java.util.Arrays;
import smoothcox.cox.Newton;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Window;

/**
 * One Newton step of the local likelihood at each node t, as a linear map of the time cells'
 * scores:
 *
 * <pre>
 * S(t) U = (sum of K V + P)^-1 sum of K U.
 * </pre>
 *
 * The sums run over cells, K is a cell's kernel weight, U and V are its score and information for
 * the varying columns, and P is the diagonal precision of any prior. For degree 1 the design is (x,
 * u x); see {@link LocalSums}. This is (3.1) of the 2003 working paper of Tian, Zucker and Wei, and
 * (9) of Kauermann and Berger (2002).
 */
final class LocalSmoother {
  /**
   * One node's window.
   *
   * @param first the first cell in it
   * @param weight the kernel weight K of each cell from there on
   * @param position each cell's local time u
   * @param inverse (sum of K V + P)^-1
   * @param penalty the diagonal of P
   * @param events the kernel-weighted number of events
   */
  private record Node(
      int first,
      double[] weight,
      double[] position,
      double[][] inverse,
      double[] penalty,
      double events) {}

  private final ScoreCells cells;
  private final int[] varying;
  private final int degree;
  private final int p;
  private final Node[] nodes;

  /**
   * Takes the diagonal of P for each node. A window whose information is singular all the same gets
   * the stabilising prior on every parameter.
   */
  LocalSmoother(LocalModel model, ScoreCells cells, Window[] windows, double[][] penalty) {
    this.cells = cells;
    varying = model.varying();
    degree = model.degree();
    p = cells.columns();
    int[] packedPlaces = new int[Matrices.packedLength(varying.length)];
    for (int a = 0, at = 0; a < varying.length; a++) {
      for (int b = 0; b <= a; b++) {
        packedPlaces[at++] = Matrices.packedLength(varying[a]) + varying[b];
      }
    }
    double[][] information = new double[cells.count()][];
    Arrays.setAll(information, b -> Vectors.select(cells.information()[b], packedPlaces));
    nodes = new Node[windows.length];
    Arrays.setAll(
        nodes, g -> node(windows[g], model.slopeUnit(windows[g]), information, penalty[g]));
  }

  /** The same ridge on every parameter of every node. */
  static double[][] ridge(LocalModel model, int nodes, double penalty) {
    double[] row = new double[model.parameters()];
    Arrays.fill(row, penalty);
    double[][] rows = new double[nodes][];
    Arrays.fill(rows, row);
    return rows;
  }

  private Node node(Window window, double unit, double[][] information, double[] penalty) {
    Interrupts.check();
    int first = Sorted.countBelow(cells.time(), window.from());
    int count = Math.max(0, Sorted.countUpTo(cells.time(), window.to()) - first);
    double[] weight = new double[count];
    double[] position = new double[count];
    LocalSums sums = new LocalSums(varying.length, degree);
    for (int i = 0; i < count; i++) {
      weight[i] = window.weight(cells.time()[first + i]);
      position[i] = (cells.time()[first + i] - window.centre()) / unit;
      sums.addMatrix(weight[i], position[i], information[first + i], cells.events()[first + i]);
    }
    double least = Newton.LEAST_INFORMATION * Math.max(1, sums.events());
    double[][] matrix = sums.matrix();
    var inverse = Matrices.inverse(Matrices.plusDiagonal(matrix, penalty), least);
    double[] used = penalty;
    if (inverse.isEmpty()) {
      used = new double[penalty.length];
      Arrays.fill(used, Newton.PENALTY);
      inverse = Matrices.inverse(Matrices.plusDiagonal(matrix, used), 0);
    }
    return new Node(first, weight, position, inverse.orElseThrow(), used, sums.events());
  }

  /** The inverse of a node's information, for its local parameters. */
  double[][] inverse(int g) {
    return nodes[g].inverse();
  }

  /** The kernel-weighted number of events in a node's window. */
  double events(int g) {
    return nodes[g].events();
  }

  /** The step in the varying coefficients at node g, for scores given cell after cell. */
  double[] step(int g, double[] scores) {
    return Matrices.times(Arrays.copyOf(inverse(g), varying.length), localScore(g, scores));
  }

  /** The step in all of node g's parameters: the coefficients and, for degree 1, their slopes. */
  double[] stepWithSlope(int g, double[] scores) {
    return Matrices.times(inverse(g), localScore(g, scores));
  }

  /** The kernel-weighted sum of the scores U and, for degree 1, then that of u U. */
  private double[] localScore(int g, double[] scores) {
    Node node = nodes[g];
    int q = varying.length;
    double[] sums = new double[q * (degree + 1)];
    for (int k = 0; k < q; k++) {
      double level = 0;
      double slope = 0;
      for (int i = 0, at = node.first() * p + varying[k]; i < node.weight().length; i++, at += p) {
        double term = node.weight()[i] * scores[at];
        level += term;
        slope += term * node.position()[i];
      }
      sums[degree * q + k] = slope;
      sums[k] = level;
    }
    return sums;
  }

  /**
   * The transpose of {@link #step}: adds S(t_g)'a, the score weights of a'S(t_g) U, where a is
   * {@code direction}. The entries after the cells' get the weights on the prior, whose error is
   * the root of P times a standard normal vector.
   */
  void addScoreWeights(double[] scoreWeights, int g, double[] direction) {
    Node node = nodes[g];
    int q = varying.length;
    if (q == 0) {
      return;
    }
    double[] solved = Matrices.combine(direction, Arrays.copyOf(node.inverse(), q));
    for (int k = 0; k < q; k++) {
      double level = solved[k];
      double slope = degree * solved[degree * q + k];
      for (int i = 0, at = node.first() * p + varying[k]; i < node.weight().length; i++, at += p) {
        scoreWeights[at] += node.weight()[i] * (level + slope * node.position()[i]);
      }
    }
    for (int k = 0; k < solved.length; k++) {
      scoreWeights[cells.count() * p + k] += solved[k] * Math.sqrt(node.penalty()[k]);
    }
  }

  /**
   * The leverage of cell b on node g: the trace of K (sum of K V + P)^-1 V, with that cell's own K
   * and V outside the bracket.
   */
  double leverage(int g, int b) {
    Node node = nodes[g];
    int i = b - node.first();
    if (i < 0 || i >= node.weight().length) {
      return 0;
    }
    int q = varying.length;
    double[] information = cells.information()[b];
    double trace = 0;
    for (int j = 0; j < q; j++) {
      double[] row = node.inverse()[j];
      for (int k = 0; k < q; k++) {
        int at = Matrices.packedLength(varying[Math.max(j, k)]) + varying[Math.min(j, k)];
        trace += (row[k] + degree * node.position()[i] * row[degree * q + k]) * information[at];
      }
    }
    return node.weight()[i] * trace;
  }
}
