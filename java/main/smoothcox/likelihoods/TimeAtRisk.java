package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The integral of w exp(offset + z'c) z z' over the time at risk in each stratum and cell, for some
 * pilot slopes c. Since z begins with 1, that holds the integral itself and its gradient too.
 *
 * <p>Consecutive cells with the same slopes form a step, and cost one pass over the rows between
 * them. The sums at nearby slopes follow without another pass; see {@link #at}.
 *
 * @param slopes by cell; the cells of one step share one array
 * @param shift what was added to each row's offset; may be empty
 * @param packed the lower triangles, by stratum and cell
 */
record TimeAtRisk(double[][] slopes, double[] shift, double[][][] packed) {
  /** With late entry a sum is a difference, and below this share of its terms it is rounding. */
  private static final double ROUNDING = 1e-12;

  /** The tasks into which the cells are divided when z changes with time. */
  private static final int TASKS = 8;

  static TimeAtRisk along(ExcessCells cells, double[][] slopes, double[] shift, Work work) {
    int length = Matrices.packedLength(cells.predictor.size());
    TimeAtRisk sums =
        new TimeAtRisk(slopes, shift, new double[cells.strata()][cells.count()][length]);
    boolean steady = cells.predictor.steady();
    int count = cells.count();
    int[] firsts =
        IntStream.rangeClosed(0, count)
            .filter(
                b ->
                    b == 0
                        || b == count
                        || (steady
                            ? !Arrays.equals(slopes[b], slopes[b - 1])
                            : b % (count / TASKS + 1) == 0))
            .toArray();
    work.forEach(
        "Summing the time at risk",
        firsts.length - 1,
        task -> {
          for (int s = 0; s < cells.strata(); s++) {
            if (steady) {
              sums.addStep(cells, s, firsts[task], firsts[task + 1]);
            } else {
              sums.addPieces(cells, s, firsts[task], firsts[task + 1]);
            }
          }
        });
    return sums;
  }

  /**
   * A row that ends in a cell is at risk for part of that cell, and for the whole of each earlier
   * one. A late entry takes away what a row that ended there would have added.
   */
  private void addStep(ExcessCells cells, int stratum, int first, int end) {
    Timeline timeline = cells.data.timeline();
    double[][] own = packed[stratum];
    double[][] leaving = new double[end - first + 1][own[0].length];
    double[] z = new double[slopes[first].length];
    double seen = 0;
    for (int row = firstAtRisk(cells, stratum, first);
        row < timeline.stratumRows[stratum + 1];
        row++) {
      int entry = timeline.hasEntryTimes() ? cells.entryCell[row] : -1;
      if (entry >= end) {
        continue;
      }
      cells.fillAtExit(row, z);
      double risk =
          cells.data.weight()[row]
              * Math.exp(cells.offset(row, shift) + Vectors.dot(z, slopes[first]));
      int exit = Math.min(cells.exitCell[row], end);
      Matrices.addOuter(leaving[exit - first], risk, z);
      if (exit < end) {
        Matrices.addOuter(own[exit], risk * (timeline.stop[row] - cells.edges[exit]), z);
      }
      if (entry >= first && timeline.start[row] > cells.edges[first]) {
        Matrices.addOuter(leaving[entry - first], -risk, z);
        Matrices.addOuter(own[entry], -risk * (timeline.start[row] - cells.edges[entry]), z);
        seen += risk;
      }
    }
    double[] atRisk = leaving[end - first];
    for (int b = end - 1; b >= first; b--) {
      double width = cells.edges[b + 1] - cells.edges[b];
      Vectors.addScaled(own[b], width, atRisk);
      Vectors.addScaled(atRisk, 1, leaving[b - first]);
      if (own[b][0] < ROUNDING * width * seen) {
        Arrays.fill(own[b], 0);
      }
    }
  }

  /** The slower way, for columns that change with time. Most of those are zero at any one time. */
  private void addPieces(ExcessCells cells, int stratum, int first, int end) {
    int[] used = new int[slopes[first].length];
    for (int row = firstAtRisk(cells, stratum, first);
        row < cells.data.timeline().stratumRows[stratum + 1];
        row++) {
      double weight = cells.data.weight()[row];
      double offset = cells.offset(row, shift);
      cells.visit(
          row,
          first,
          end,
          (b, length, z) -> {
            double risk = weight * length * Math.exp(offset + Vectors.dot(z, slopes[b]));
            double[] sum = packed[stratum][b];
            for (int k = 0, count = 0; k < z.length; k++) {
              if (z[k] != 0) {
                used[count++] = k;
                for (int i = 0, at = Matrices.packedLength(k); i < count; i++) {
                  sum[at + used[i]] += risk * z[k] * z[used[i]];
                }
              }
            }
          });
    }
  }

  private static int firstAtRisk(ExcessCells cells, int stratum, int cell) {
    Timeline timeline = cells.data.timeline();
    int[] rows = timeline.stratumRows;
    return Sorted.countUpTo(timeline.stop, rows[stratum], rows[stratum + 1], cells.edges[cell]);
  }

  double total(int stratum, int cell) {
    return packed[stratum][cell][0];
  }

  /** The covariance of z under those weights, as a lower triangle; zero if no one is at risk. */
  double[] covariance(int stratum, int cell) {
    double[] sum = packed[stratum][cell];
    double[] covariance = Vectors.scaled(sum[0] > 0 ? 1 / sum[0] : 0, sum);
    Matrices.addOuter(covariance, -1, mean(stratum, cell));
    return covariance;
  }

  private double[] mean(int stratum, int cell) {
    double[] sum = packed[stratum][cell];
    double[] mean = new double[slopes[cell].length];
    Arrays.setAll(mean, k -> sum[0] > 0 ? sum[Matrices.packedLength(k)] / sum[0] : 0);
    return mean;
  }

  /**
   * One cell's sums at the given baseline and slopes. Let z have the mean m and the covariance V at
   * the pilot, and let the slopes be d away from it. The integral is then multiplied by exp(m'd +
   * d'V d / 2), and the mean moves by V d. That is exact for normal covariates, and else leaves an
   * error of third order in d.
   */
  double[][] at(int stratum, int cell, double logBaseline, double[] wanted) {
    double[] apart = Vectors.plus(wanted, -1, slopes[cell]);
    double[][] moments = Matrices.unpack(covariance(stratum, cell), apart.length);
    double[] mean = mean(stratum, cell);
    double[] move = Matrices.times(moments, apart);
    double log = logBaseline + Vectors.dot(Vectors.plus(mean, 0.5, move), apart);
    Forms.addOuter(moments, 1, Vectors.plus(mean, 1, move));
    return Forms.scaled(total(stratum, cell) * Math.exp(log), moments);
  }
}
