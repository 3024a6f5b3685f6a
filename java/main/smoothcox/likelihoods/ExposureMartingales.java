package smoothcox.likelihoods;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import smoothcox.cox.Baseline;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Vectors;

/**
 * What {@link Martingales} gives for a plain model, for one with exposures.
 *
 * <p>Over any groups, a piece's increments are its risk from the data's columns times three
 * integrals that depend on its pattern alone: those of h dL, of h (E - z) dL and of h dL / S0. Here
 * z is the pattern's own columns and h their risk. The integrals are tabled for the patterns that
 * have the most pieces, and are summed bin by bin for the others.
 */
final class ExposureMartingales {
  /** The tables hold at most this many numbers. */
  private static final long MOST_TABLED = 40_000_000;

  /** The integrals of one pattern in one stratum, up to each run from {@code firstRun} on. */
  private static final class Table {
    int pieces;
    int firstRun = Integer.MAX_VALUE;
    int lastRun;
    double[][] before = {};
  }

  private final SurvivalData data;
  private final Timeline timeline;
  private final ExposurePatterns patterns;
  private final ScoreCells cells;
  private final Baseline baseline;
  private final int columns;

  /** A run is the consecutive groups of one stratum, cell and bin of time. */
  private final int[] runOf;

  private final int[] runStart;
  private final int[] cellOf;

  /** The last group with the same stratum and cell. */
  private final int[] cellEnd;

  /** From each group to the end of its run: the sums of E dL, then of dL and of dL / S0. */
  private final double[][] left;

  private final Map<Long, Table> tables = new HashMap<>();

  /** Takes cells that were summed with their baseline. */
  ExposureMartingales(SurvivalData data, ExposurePatterns patterns, ScoreCells cells) {
    this.data = data;
    this.patterns = patterns;
    this.cells = cells;
    timeline = data.timeline();
    baseline = cells.baseline();
    columns = cells.columns();
    int groups = timeline.groups();
    cellOf = Arrays.stream(timeline.groupTime).mapToInt(cells::cellOf).toArray();
    runStart =
        IntStream.rangeClosed(0, groups)
            .filter(g -> opensCell(g) || patterns.binTime[g] != patterns.binTime[g - 1])
            .toArray();
    runOf = new int[groups];
    cellEnd = new int[groups];
    left = new double[groups][];
    for (int g = groups - 1, run = runStart.length - 2; g >= 0; g--) {
      run -= g < runStart[run] ? 1 : 0;
      runOf[g] = run;
      cellEnd[g] = opensCell(g + 1) ? g : cellEnd[g + 1];
      left[g] = new double[columns + 2];
      System.arraycopy(baseline.hazardMean(), g * columns, left[g], 0, columns);
      left[g][columns] = baseline.hazard()[g];
      left[g][columns + 1] = baseline.hazardVariance()[g];
      if (g + 1 < runStart[run + 1]) {
        Vectors.addScaled(left[g], 1, left[g + 1]);
      }
    }
    makeTables();
  }

  private boolean opensCell(int group) {
    return group == 0
        || group == cellOf.length
        || cellOf[group] != cellOf[group - 1]
        || stratumOf(group) != stratumOf(group - 1);
  }

  private int stratumOf(int group) {
    return timeline.stratum[timeline.groupRow[group]];
  }

  private long key(int row, int pattern) {
    return (long) timeline.stratum[row] * patterns.count() + pattern;
  }

  private void makeTables() {
    for (int row = 0; row < data.rows(); row++) {
      for (int i = patterns.rowStart[row]; i < patterns.rowStart[row + 1]; i++) {
        Table table = tables.computeIfAbsent(key(row, patterns.patternOf[i]), k -> new Table());
        table.pieces++;
        table.firstRun = Math.min(table.firstRun, runOf[patterns.firstGroupOf[i]]);
        table.lastRun = Math.max(table.lastRun, runOf[patterns.lastGroup(row, i)]);
      }
    }
    List<Long> keys = new ArrayList<>(tables.keySet());
    keys.sort(Comparator.comparing((Long key) -> -tables.get(key).pieces).thenComparing(k -> k));
    SparseColumns own = patterns.sparse();
    long tabled = 0;
    for (long key : keys) {
      Interrupts.check();
      Table table = tables.get(key);
      int runs = table.lastRun - table.firstRun + 1;
      tabled += (long) runs * (columns + 2);
      if (table.pieces == 1 || tabled > MOST_TABLED) {
        return;
      }
      table.before = new double[runs + 1][];
      table.before[0] = new double[columns + 2];
      for (int r = 0, run = table.firstRun; r < runs; r++, run++) {
        table.before[r + 1] = table.before[r].clone();
        addWithinRun(
            table.before[r + 1],
            own,
            (int) (key % patterns.count()),
            runStart[run],
            runStart[run + 1]);
      }
    }
  }

  /** Adds a pattern's integrals over the groups from {@code from} up to {@code end}, in one run. */
  private void addWithinRun(double[] sum, SparseColumns own, int pattern, int from, int end) {
    patterns.fill(own, pattern, from);
    double h = Math.exp(own.dot(cells.coefficients()[cellOf[from]]));
    double hazard = left[from][columns];
    Vectors.addScaled(sum, h, left[from]);
    if (end < runStart[runOf[from] + 1]) {
      hazard -= left[end][columns];
      Vectors.addScaled(sum, -h, left[end]);
    }
    own.addTo(sum, -h * hazard);
  }

  /** The same for any groups. */
  private void add(double[] sum, SparseColumns own, int pattern, Table table, int from, int end) {
    int lastWhole = end == runOf.length ? runStart.length - 1 : runOf[end];
    for (int g = from; g < end; ) {
      int run = runOf[g];
      int next = Math.min(end, runStart[run + 1]);
      if (table.before.length > 0 && g == runStart[run] && run < lastWhole) {
        next = runStart[lastWhole];
        double[] high = table.before[lastWhole - table.firstRun];
        double[] low = table.before[run - table.firstRun];
        for (int k = 0; k < sum.length; k++) {
          sum[k] += high[k] - low[k];
        }
      } else {
        addWithinRun(sum, own, pattern, g, next);
      }
      g = next;
    }
  }

  /** Visits the cells in which a row is at risk. The increments are not weighted. */
  void visit(int row, Martingales.Visitor visitor) {
    SparseColumns own = patterns.sparse();
    double[] x = data.covariates(row);
    double[] sum = new double[columns + 2];
    double[] score = new double[columns];
    int exit = timeline.lastGroup[row] + 1;
    for (int i = patterns.rowStart[row]; i < patterns.rowStart[row + 1]; i++) {
      int pattern = patterns.patternOf[i];
      int end = patterns.lastGroup(row, i) + 1;
      Table table = tables.get(key(row, pattern));
      for (int g = patterns.firstGroupOf[i]; g < end; ) {
        int next = Math.min(end, cellEnd[g] + 1);
        add(sum, own, pattern, table, g, next);
        if (next == exit || next > cellEnd[g]) {
          report(row, x, cellOf[g], next == exit && timeline.event[row], sum, score, visitor);
          Arrays.fill(sum, 0);
        }
        g = next;
      }
    }
  }

  private void report(
      int row,
      double[] x,
      int cell,
      boolean dies,
      double[] sum,
      double[] score,
      Martingales.Visitor visitor) {
    double[] coefficients = cells.coefficients()[cell];
    double risk = Math.exp(data.offset()[row] + Vectors.dot(x, coefficients));
    double martingale = -risk * sum[columns];
    double hazard = -risk * sum[columns + 1];
    for (int k = 0; k < columns; k++) {
      score[k] = risk * sum[k];
    }
    for (int k = 0; k < x.length; k++) {
      score[k] += martingale * x[k];
    }
    if (dies) {
      // Under Efron's rule a tied event is spared a part of its own group's jump.
      int last = timeline.lastGroup[row];
      double[] values = patterns.columnsAtExit(row, columns);
      double whole = Math.exp(data.offset()[row] + Vectors.dot(values, coefficients));
      double spared = whole * (baseline.hazard()[last] - baseline.tiedHazard()[last]);
      for (int k = 0, at = last * columns; k < columns; k++, at++) {
        score[k] += (1 + spared) * values[k] - baseline.riskSetMean()[at];
        score[k] += whole * (baseline.tiedHazardMean()[at] - baseline.hazardMean()[at]);
      }
      martingale += 1 + spared;
      hazard += baseline.hazardVariance()[last] / baseline.hazard()[last];
    }
    visitor.accept(cell, martingale, score, hazard);
  }
}
