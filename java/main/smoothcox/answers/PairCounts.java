package smoothcox.answers;

import java.util.Arrays;
import java.util.function.IntToDoubleFunction;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.RankSums;
import smoothcox.numerics.Sorted;

/**
 * Counts the pairs of {@link Concordance} without visiting them. Within a cell of time the rows are
 * ranked by eta. A sweep through the cell keeps the weight at risk by rank, from which an event
 * reads its pairs. It also keeps the events so far by rank: a row's pairs as the survivor are the
 * growth of those sums between its entry and its exit.
 */
final class PairCounts {
  /** The log relative hazards of the rows, in the data's sorted order, at a time. */
  @FunctionalInterface
  interface Predictor {
    /** Takes whether the rows' pairs are to be counted at that time, or they are only tried. */
    IntToDoubleFunction at(double time, boolean counted);
  }

  private final Timeline timeline;
  private final double[] weight;
  private final double[] timeWeight;
  private final double[] counts = new double[5];

  /** For each row, the sum of v(t) w_j over its pairs with other rows j. */
  private final double[] compared;

  /** The same sum with each pair multiplied by its score. */
  private final double[] scored;

  private final double[] eta;
  private final int[] rank;

  /** The data must have entry times. {@code timeWeight} is v(t) at each group of tied events. */
  PairCounts(SurvivalData data, double[] timeWeight) {
    this.timeline = data.timeline();
    this.weight = data.weight();
    this.timeWeight = timeWeight;
    compared = new double[data.rows()];
    scored = new double[data.rows()];
    eta = new double[data.rows()];
    rank = new int[data.rows()];
  }

  /** Adds up all pairs, with each stratum's event times cut into at most so many cells. */
  void count(int mostCells, Predictor predictor) {
    double events = Arrays.stream(timeline.groupSize).sum();
    for (int s = 0; s < timeline.strata(); s++) {
      int first = timeline.stratumGroups[s];
      int end = timeline.stratumGroups[s + 1];
      while (end > first && timeWeight[end - 1] == 0) {
        end--;
      }
      int[] rows = {timeline.stratumRows[s], timeline.stratumRows[s + 1]};
      int[] cuts =
          RankingTimes.of(timeline.groupTime, first, end, rows, events, mostCells, predictor);
      for (int cell = 1; cell < cuts.length; cell++) {
        Interrupts.check();
        countCell(s, cuts[cell - 1], cuts[cell], predictor);
      }
    }
  }

  double[] counts() {
    return counts.clone();
  }

  /** The sum of v(t) w_j (score - concordance) over a row's pairs. */
  double excess(int row, double concordance) {
    return scored[row] - concordance * compared[row];
  }

  /** The pairs whose event is in the groups from {@code from} up to {@code to}. */
  private void countCell(int stratum, int from, int to, Predictor predictor) {
    int[] rows = atRisk(stratum, from, to);
    IntToDoubleFunction predictors = predictor.at(timeline.groupTime[(from + to - 1) / 2], true);
    for (int row : rows) {
      eta[row] = predictors.applyAsDouble(row);
    }
    int ranks = assignRanks(rows);
    double[] entered = new double[ranks];
    for (int row : rows) {
      entered[rank[row]] += timeline.firstGroup[row] < from ? weight[row] : 0;
    }
    RankSums atRisk = new RankSums(ranks);
    RankSums events = new RankSums(ranks);
    for (int r = 0; r < ranks; r++) {
      if (entered[r] != 0) {
        atRisk.add(r, entered[r]);
      }
    }
    int gone = 0;
    for (int g = from; g < to; g++) {
      for (int k = timeline.entrantStart[g]; k < timeline.entrantStart[g + 1]; k++) {
        int row = timeline.entrants[k];
        atRisk.add(rank[row], weight[row]);
        creditSurvivor(row, events, -1);
      }
      // Rows are in order of exit, with events before the censorings of the same time.
      int end = timeline.groupRow[g] + timeline.groupSize[g];
      for (; gone < rows.length && rows[gone] < end; gone++) {
        atRisk.add(rank[rows[gone]], -weight[rows[gone]]);
        creditSurvivor(rows[gone], events, 1);
      }
      // With no one left, the sums would hold only rounding error.
      boolean anyone = gone < rows.length;
      for (int row = timeline.groupRow[g]; anyone && row < end; row++) {
        creditEvent(row, atRisk, timeWeight[g]);
        events.add(rank[row], timeWeight[g] * weight[row]);
      }
      countTiedEvents(timeline.groupRow[g], end, timeWeight[g]);
    }
    // Most rows outlast the cell, and for them one pass over the ranks replaces the tree.
    double[] scores = new double[ranks];
    double higher = 0;
    for (int r = ranks - 1; r >= 0; r--) {
      scores[r] = higher + events.at(r) / 2;
      higher += events.at(r);
    }
    for (; gone < rows.length; gone++) {
      compared[rows[gone]] += events.total();
      scored[rows[gone]] += scores[rank[rows[gone]]];
    }
  }

  /** The rows that are at risk at any of the groups from {@code from} up to {@code to}. */
  private int[] atRisk(int stratum, int from, int to) {
    int[] rows = new int[timeline.stratumRows[stratum + 1] - timeline.groupRow[from]];
    int count = 0;
    for (int i = timeline.groupRow[from]; i < timeline.stratumRows[stratum + 1]; i++) {
      if (timeline.firstGroup[i] <= Math.min(to - 1, timeline.lastGroup[i])) {
        rows[count++] = i;
      }
    }
    return Arrays.copyOf(rows, count);
  }

  /** Ranks the rows by eta, with one rank for equal values, and returns the number of ranks. */
  private int assignRanks(int[] rows) {
    int[] order = Sorted.reorder(rows, eta);
    int last = 0;
    for (int k = 0; k < order.length; k++) {
      last += k > 0 && eta[order[k]] > eta[order[k - 1]] ? 1 : 0;
      rank[order[k]] = last;
    }
    return last + 1;
  }

  private void creditEvent(int row, RankSums atRisk, double v) {
    double lower = atRisk.below(rank[row]);
    double equal = atRisk.at(rank[row]);
    counts[0] += v * weight[row] * lower;
    counts[1] += v * weight[row] * (atRisk.total() - lower - equal);
    counts[2] += v * weight[row] * equal;
    compared[row] += v * atRisk.total();
    scored[row] += v * (lower + equal / 2);
  }

  private void creditSurvivor(int row, RankSums events, int sign) {
    compared[row] += sign * events.total();
    scored[row] += sign * (events.total() - events.below(rank[row]) - events.at(rank[row]) / 2);
  }

  /** Events at one time are not comparable, but their pairs are reported. */
  private void countTiedEvents(int from, int to, double v) {
    if (to - from < 2) {
      return;
    }
    int[] rows = new int[to - from];
    Arrays.setAll(rows, k -> from + k);
    int[] order = Sorted.reorder(rows, eta);
    double lower = 0;
    double equal = 0;
    for (int k = 0; k < order.length; k++) {
      if (k > 0 && rank[order[k]] > rank[order[k - 1]]) {
        lower += equal;
        equal = 0;
      }
      counts[3] += v * weight[order[k]] * lower;
      counts[4] += v * weight[order[k]] * equal;
      equal += weight[order[k]];
    }
  }
}
