package smoothcox.likelihoods;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The deaths' part of the {@link Excess} likelihood. A death is in excess with the probability p =
 * e / (r + e), where e is its excess hazard. Its score is p z.
 *
 * <p>If a group has no more deaths than the population would, its log excess hazard has no finite
 * maximum. So each death also adds h log(f) / 4, where f = e^2 / (e^2 + (r / 20)^2) and h is its
 * leverage among the deaths. A group's leverages add up to 1. Where its excess is far below a
 * twentieth of the population's hazard, that is half an excess death, as in Firth's correction.
 * Elsewhere it fades, and with rates of zero it vanishes.
 */
final class Deaths {
  private static final double ADDED_DEATHS = 0.5;

  /** The share of the population's hazard at which the added deaths have half faded. */
  private static final double FADING_SHARE = 0.05;

  /** A window has at least the cells between two knots, and more if its algebra is costly. */
  private static final int FEWEST_CELLS = 5;

  /** It has at least this many deaths for each entry of z, unless its stratum has fewer. */
  private static final int DEATHS_PER_COLUMN = 3;

  /**
   * Consecutive cells of one stratum, within which one {@link Retention} holds.
   *
   * @param firstDeath its deaths run from this place in {@link #rows} up to {@code endDeath}
   */
  record Window(int stratum, int firstCell, int endCell, int firstDeath, int endDeath) {}

  /**
   * One window's sums.
   *
   * @param scores by cell of the window
   * @param complete the sum of w p z z', as a lower triangle
   * @param retained the sum of w p^2 z z'. An added death counts in both with p = 1, and here also
   *     by the penalty's own curvature.
   */
  record Sums(double logLikelihood, double[][] scores, double[] complete, double[] retained) {}

  final ExcessCells cells;
  final List<Window> windows = new ArrayList<>();

  private final int[] rows;
  private final double[] rate;
  private final double[] added;
  private final double[][] weights;

  /** Takes the population's rate for each row, in the data's order. */
  Deaths(ExcessCells cells, double[] rates) {
    this.cells = cells;
    Timeline timeline = cells.data.timeline();
    rows = IntStream.range(0, rates.length).filter(i -> timeline.event[i]).toArray();
    rate = Vectors.select(rates, rows);
    weights = new double[cells.strata()][cells.count()];
    for (int row : rows) {
      weights[timeline.stratum[row]][cells.exitCell[row]] += cells.data.weight()[row];
    }
    added = Vectors.scaled(ADDED_DEATHS, leverages());
    for (int s = 0, next = 0; s < cells.strata(); s++) {
      next = addWindows(s, next);
    }
  }

  /** The weight of the deaths in one stratum and cell. */
  double weight(int stratum, int cell) {
    return weights[stratum][cell];
  }

  /** Each death's leverage for a unit of its weight, in a regression on z within strata. */
  private double[] leverages() {
    int size = cells.predictor.size();
    int[] stratum = cells.data.timeline().stratum;
    double[] totals = Arrays.stream(weights).mapToDouble(Vectors::sum).toArray();
    double[][] means = new double[totals.length][size];
    double[] moments = new double[Matrices.packedLength(size)];
    double[] z = new double[size];
    for (int row : rows) {
      cells.fillAtExit(row, z);
      Vectors.addScaled(means[stratum[row]], cells.data.weight()[row] / totals[stratum[row]], z);
      Matrices.addOuter(moments, cells.data.weight()[row], z);
    }
    for (int s = 0; s < totals.length; s++) {
      Matrices.addOuter(moments, -totals[s], means[s]);
    }
    double[][] whitening = Retention.power(Matrices.unpack(moments, size), -0.5);
    double[] leverages = new double[rows.length];
    for (int j = 0; j < rows.length; j++) {
      cells.fillAtExit(rows[j], z);
      Vectors.addScaled(z, -1, means[stratum[rows[j]]]);
      double[] white = Matrices.times(whitening, z);
      leverages[j] = 1 / totals[stratum[rows[j]]] + Vectors.dot(white, white);
    }
    return leverages;
  }

  /** Takes the place of a stratum's first death, and returns that of the next stratum's. */
  private int addWindows(int stratum, int firstDeath) {
    int size = cells.predictor.size();
    int fewest = Math.max(FEWEST_CELLS, size / FEWEST_CELLS);
    double left = Vectors.sum(weights[stratum]);
    double held = 0;
    int first = firstDeath;
    int next = firstDeath;
    for (int b = 0, firstCell = 0; b < cells.count(); b++) {
      held += weights[stratum][b];
      left -= weights[stratum][b];
      while (next < rows.length
          && cells.data.timeline().stratum[rows[next]] == stratum
          && cells.exitCell[rows[next]] == b) {
        next++;
      }
      boolean enough = Math.min(held, left) > DEATHS_PER_COLUMN * size - 0.5;
      if (b + 1 == cells.count() || (enough && b + 1 - firstCell >= fewest)) {
        windows.add(new Window(stratum, firstCell, b + 1, first, next));
        firstCell = b + 1;
        first = next;
        held = 0;
      }
    }
    return next;
  }

  /** A window's sums, given each cell's log baseline hazard in its stratum and its slopes. */
  Sums sums(Window window, double[] logBaseline, double[][] slopes, double[] shift) {
    double[] z = new double[cells.predictor.size()];
    double[][] scores = new double[window.endCell() - window.firstCell()][z.length];
    double[] complete = new double[Matrices.packedLength(z.length)];
    double[] retained = new double[complete.length];
    double logLikelihood = 0;
    for (int j = window.firstDeath(); j < window.endDeath(); j++) {
      int row = rows[j];
      int b = cells.exitCell[row];
      cells.fillAtExit(row, z);
      double excess =
          Math.exp(logBaseline[b] + cells.offset(row, shift) + Vectors.dot(z, slopes[b]));
      double weight = cells.data.weight()[row];
      double share = excess / (rate[j] + excess);
      double faded = faded(j, excess);
      double extra = added[j] * (1 - faded);
      logLikelihood += weight * (Math.log(rate[j] + excess) + added[j] * Math.log(faded) / 2);
      Vectors.addScaled(scores[b - window.firstCell()], weight * (share + extra), z);
      Matrices.addOuter(complete, weight * (share + extra), z);
      Matrices.addOuter(retained, weight * (share * share + extra * (1 + 2 * faded)), z);
    }
    return new Sums(logLikelihood, scores, complete, retained);
  }

  /** The f of the class's comment, for the death at place j. */
  private double faded(int j, double excess) {
    double ratio = FADING_SHARE * rate[j] / excess;
    return 1 / (1 + ratio * ratio);
  }

  /** The derivative of a dead row's part by its log excess hazard, for a unit of its weight. */
  double slope(int row, double excess) {
    int j = Arrays.binarySearch(rows, row);
    return excess / (rate[j] + excess) + added[j] * (1 - faded(j, excess));
  }
}
