package smoothcox.numerics;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Where the lower triangle of a sparse symmetric matrix, and of its {@link SparseCholesky} factor,
 * may be other than zero. The values lie in one array, column after column, each with its diagonal
 * first. Nodes are eliminated in the order of their numbers.
 */
public final class SparsePattern {
  /** By column, the rows below the diagonal, ascending. */
  final int[][] below;

  /** By column, the place of its diagonal; and last the number of values. */
  final int[] start;

  /** From this column on, the triangle is full. */
  final int firstFull;

  private SparsePattern(int[][] below, int firstFull) {
    this.below = below;
    this.firstFull = firstFull;
    start = new int[below.length + 1];
    for (int j = 0; j < below.length; j++) {
      start[j + 1] = Math.addExact(start[j], below[j].length + 1);
    }
  }

  /**
   * Adds the entries that elimination fills in.
   *
   * @param later for each node, its neighbours with higher numbers, ascending; it is overwritten
   * @param mostFull the most nodes that may all be linked to each other
   * @return nothing if there would be more
   */
  public static Optional<SparsePattern> of(int[][] later, int mostFull) {
    int size = later.length;
    int j = 0;
    // Once a column is half full, those after it are all but full, and are quicker taken as full.
    for (; j < size && 2 * later[j].length < size - 1 - j; j++) {
      if (later[j].length > mostFull) {
        return Optional.empty();
      }
      if (later[j].length > 1) {
        later[later[j][0]] = withRest(later[later[j][0]], later[j]);
      }
    }
    if (size - j > mostFull) {
      return Optional.empty();
    }
    for (int full = j; full < size; full++) {
      later[full] = IntStream.range(full + 1, size).toArray();
    }
    return Optional.of(new SparsePattern(later, j));
  }

  /** The ascending union of a column's rows with all but the first of its child's. */
  private static int[] withRest(int[] own, int[] child) {
    int[] union = new int[own.length + child.length];
    int count = 0;
    for (int a = 0, b = 1; a < own.length || b < child.length; ) {
      int next = b == child.length || (a < own.length && own[a] < child[b]) ? own[a] : child[b];
      union[count++] = next;
      a += a < own.length && own[a] == next ? 1 : 0;
      b += b < child.length && child[b] == next ? 1 : 0;
    }
    return count == own.length ? own : Arrays.copyOf(union, count);
  }

  public int size() {
    return below.length;
  }

  /** An array for the values, all zero. */
  public double[] zeros() {
    return new double[start[size()]];
  }

  /** The place of a node's diagonal, which is where the column before it ends. */
  public int diagonal(int node) {
    return start[node];
  }

  /** The place of the entry that links two nodes, which must be in the pattern. */
  public int place(int node, int other) {
    int column = Math.min(node, other);
    int row = Math.max(node, other);
    int[] rows = below[column];
    if (row == column) {
      return start[column];
    }
    // A column often ends with all the last nodes, and then no search is needed.
    int fromEnd = rows.length - (size() - row);
    return start[column]
        + 1
        + (fromEnd >= 0 && rows[fromEnd] == row ? fromEnd : Arrays.binarySearch(rows, row));
  }
}
