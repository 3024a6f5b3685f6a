package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.Cohort;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Layout;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.CubicSplines;

/**
 * The rows' time at risk, cut into short cells. The likelihood takes each coefficient at the middle
 * of its cell, both for deaths and for time at risk, which is right to second order in the cell's
 * length. Cell b is the time after {@code edges[b]}, up to {@code edges[b + 1]}.
 */
final class ExcessCells {
  /** With five cells between two knots, a cubic is nearly straight in each. */
  private static final int CELLS_PER_INTERVAL = 5;

  /** The pieces into which each interval between knots in the time since a treatment is cut. */
  private static final int PIECES_PER_INTERVAL = 3;

  /** Receives a piece of a row's time at risk. The array z must not be written to. */
  @FunctionalInterface
  interface PieceVisitor {
    void accept(int cell, double length, double[] z);
  }

  final Cohort cohort;
  final SurvivalData data;
  final ExcessPredictor predictor;
  final double[] edges;

  /** The middle of each cell. */
  final double[] times;

  /** The baseline's centre in each cell. */
  final double[][] centres;

  /** The cell in which each row ends. It is {@link #count} if that is after the analysis. */
  final int[] exitCell;

  /** The cell in which each row begins; empty without entry times. */
  final int[] entryCell;

  private final List<Exposure> treatments;

  /** For each of those, the times since the treatment at which a piece of time must end. */
  private final List<double[]> gaps;

  ExcessCells(Cohort cohort, Layout layout) {
    this.cohort = cohort;
    data = cohort.data();
    predictor = new ExcessPredictor(layout);
    edges = predictor.edges(CELLS_PER_INTERVAL);
    times = ExcessPredictor.middles(edges);
    centres = predictor.centres(times);
    treatments = Exposure.of(layout);
    gaps = treatments.stream().map(ExcessCells::gapsOf).toList();
    Timeline timeline = data.timeline();
    exitCell = new int[data.rows()];
    Arrays.setAll(exitCell, i -> Math.max(0, Sorted.countBelow(edges, timeline.stop[i]) - 1));
    entryCell = new int[timeline.start.length];
    Arrays.setAll(entryCell, i -> Sorted.countUpTo(edges, timeline.start[i]) - 1);
  }

  int count() {
    return times.length;
  }

  int strata() {
    return data.timeline().strata();
  }

  /** The coefficients of all the layout's columns in each cell. */
  double[][] coefficients(double[] theta) {
    return Arrays.stream(times)
        .mapToObj(time -> predictor.layout().coefficients(theta, time))
        .toArray(double[][]::new);
  }

  /** The {@link ExcessPredictor#slopes} in each cell. */
  double[][] slopes(double[] theta) {
    return Arrays.stream(coefficients(theta)).map(predictor::slopes).toArray(double[][]::new);
  }

  /** The {@link ExcessPredictor#logBaseline} by stratum and cell, given {@link #coefficients}. */
  double[][] logBaselines(double[][] coefficients) {
    double[][] logs = new double[strata()][count()];
    for (int s = 0; s < logs.length; s++) {
      for (int b = 0; b < count(); b++) {
        logs[s][b] = predictor.logBaseline(s, coefficients[b], centres[b]);
      }
    }
    return logs;
  }

  /** Writes a row's z at its end into the given array. */
  void fillAtExit(int row, double[] z) {
    if (predictor.steady()) {
      z[0] = 1;
      System.arraycopy(data.x(), row * (z.length - 1), z, 1, z.length - 1);
    } else {
      double[] own = predictor.columns(cohort.subject(row), data.timeline().stop[row]);
      System.arraycopy(own, 0, z, 0, z.length);
    }
  }

  /** A row's offset, with its entry of a shift that may be empty. */
  double offset(int row, double[] shift) {
    return data.offset()[row] + (shift.length == 0 ? 0 : shift[row]);
  }

  /** Visits a row's time at risk in the cells from {@code first} up to {@code end}, in order. */
  void visit(int row, int first, int end, PieceVisitor visitor) {
    Timeline timeline = data.timeline();
    boolean late = timeline.hasEntryTimes();
    Subject subject = cohort.subject(row);
    double[] z = predictor.steady() ? predictor.columns(subject, 0) : new double[0];
    int last = Math.min(end - 1, exitCell[row]);
    for (int b = late ? Math.max(first, entryCell[row]) : first; b <= last; b++) {
      double from = late ? Math.max(edges[b], timeline.start[row]) : edges[b];
      double to = Math.min(edges[b + 1], timeline.stop[row]);
      while (from < to) {
        double next = predictor.steady() ? to : pieceEnd(subject, from, to);
        visitor.accept(
            b, next - from, predictor.steady() ? z : predictor.columns(subject, (from + next) / 2));
        from = next;
      }
    }
  }

  private static double[] gapsOf(Exposure treatment) {
    double[] gaps = {0};
    for (TimeBasis basis : treatment.bases()) {
      gaps = Sorted.union(gaps, basis.jumps());
    }
    for (CubicSplines splines : treatment.splines()) {
      gaps = Sorted.union(gaps, splines.grid(0, treatment.longest(), PIECES_PER_INTERVAL));
    }
    return gaps;
  }

  /**
   * The end of a piece that begins at {@code from}, within which every column is nearly straight.
   */
  private double pieceEnd(Subject subject, double from, double to) {
    double end = to;
    for (int j = 0; j < treatments.size(); j++) {
      double start = treatments.get(j).start(subject);
      double[] own = gaps.get(j);
      int next = Sorted.countBelow(own, from - start);
      while (next < own.length && start + own[next] <= from) {
        next++;
      }
      end = next < own.length ? Math.min(end, start + own[next]) : end;
    }
    return end;
  }
}
