package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import smoothcox.numerics.Vectors;

/**
 * Cuts a stratum's event times into cells, each of which one ranking of the rows can serve.
 *
 * <p>Ranking by eta + d in the place of eta lowers a concordance by about var(d) / (8 sd(eta)),
 * over the rows. That is measured on some trial rows, and the cell that loses most is cut where
 * that gains most, until the loss is negligible. So a jump in an effect ends a cell, and a stretch
 * over which the effects are constant is one cell.
 */
final class RankingTimes {
  /** The loss that is allowed, times the root of the events. A standard error is about 0.3. */
  private static final double ALLOWED = 0.008;

  /** Cells are made of slices, of which there are at most this many. */
  private static final int SLICES = 1024;

  private static final int TRIALS = 128;

  /** Data so small that they may have this many cells get them all, evenly and with no search. */
  private static final int PLENTY = 500;

  /** The slices from {@code from} up to {@code to}, with the best cut and what it would gain. */
  private record Cell(int from, int to, double loss, int cut) {}

  /** Sums over the slices so far of the trial rows' centred eta, and of its mean square. */
  private final double[][] sums;

  private final double[] squares;

  private RankingTimes(double[][] eta) {
    sums = new double[eta.length + 1][eta[0].length];
    squares = new double[eta.length + 1];
    for (int slice = 0; slice < eta.length; slice++) {
      double[] own = eta[slice];
      double[] centred =
          Vectors.plus(own, -Vectors.sum(own) / own.length, Vectors.filled(own.length, 1));
      sums[slice + 1] = Vectors.plus(sums[slice], 1, centred);
      squares[slice + 1] = squares[slice] + Vectors.dot(centred, centred) / own.length;
    }
  }

  /**
   * The first group of each cell, and last {@code end}.
   *
   * @param times those of all groups of events, of which the stratum has those from {@code first}
   * @param rows the stratum's rows are those from {@code rows[0]} up to {@code rows[1]}
   * @param most the most cells; with no more groups than that, each is a cell
   */
  static int[] of(
      double[] times,
      int first,
      int end,
      int[] rows,
      double events,
      int most,
      PairCounts.Predictor predictor) {
    int slices = Math.min(end - first, most >= PLENTY ? most : SLICES);
    int[] starts = new int[slices + 1];
    Arrays.setAll(starts, k -> first + (int) ((long) k * (end - first) / Math.max(1, slices)));
    if (slices <= most) {
      return starts;
    }
    if (most == 1) {
      return new int[] {first, end};
    }
    int trials = Math.min(TRIALS, rows[1] - rows[0]);
    double[][] eta = new double[slices][trials];
    for (int slice = 0; slice < slices; slice++) {
      var at = predictor.at(times[(starts[slice] + starts[slice + 1] - 1) / 2], false);
      Arrays.setAll(
          eta[slice],
          k -> at.applyAsDouble(rows[0] + (int) ((k + 0.5) * (rows[1] - rows[0]) / trials)));
    }
    return Vectors.select(starts, new RankingTimes(eta).cuts(ALLOWED / Math.sqrt(events), most));
  }

  private int[] cuts(double allowed, int most) {
    int slices = squares.length - 1;
    PriorityQueue<Cell> cells = new PriorityQueue<>(Comparator.comparingDouble(c -> -c.loss()));
    cells.add(cell(0, slices));
    double loss = cells.element().loss();
    List<Integer> cuts = new ArrayList<>(List.of(0, slices));
    while (cells.size() < most && loss > allowed * slices && cells.element().loss() > 0) {
      Cell worst = cells.remove();
      Cell early = cell(worst.from(), worst.cut());
      Cell late = cell(worst.cut(), worst.to());
      cells.addAll(List.of(early, late));
      cuts.add(worst.cut());
      loss += early.loss() + late.loss() - worst.loss();
    }
    return cuts.stream().mapToInt(Integer::intValue).sorted().toArray();
  }

  private Cell cell(int from, int to) {
    int best = from + 1;
    double least = Double.POSITIVE_INFINITY;
    for (int cut = from + 1; cut < to; cut++) {
      double left = spread(from, cut) + spread(cut, to);
      if (left < least) {
        least = left;
        best = cut;
      }
    }
    double sd = Math.sqrt((squares[to] - squares[from]) / (to - from));
    return new Cell(from, to, to - from > 1 && sd > 0 ? spread(from, to) / (8 * sd) : 0, best);
  }

  /** The sum over some slices of var(d), where d is eta less its mean over them. */
  private double spread(int from, int to) {
    double square = 0;
    for (int k = 0; k < sums[0].length; k++) {
      double total = sums[to][k] - sums[from][k];
      square += total * total;
    }
    return squares[to] - squares[from] - square / sums[0].length / (to - from);
  }
}
