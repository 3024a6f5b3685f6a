package smoothcox.likelihoods;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.IntBinaryOperator;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.model.Cohort;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.CubicSplines;

/**
 * The rows, cut into <em>pieces</em> at their treatments. A piece's <em>pattern</em> says which
 * {@link Exposure}s count in it, since when and at what dose. All pieces of a pattern have the same
 * own columns at any time, so a risk sum needs one term for each pattern and not one for each row.
 *
 * <p>Who is at risk, and for whom a treatment counts, is always exact. So are the gaps in small
 * data, and in data that are kept in days over a year or two. Otherwise the times of treatments and
 * of events are put into bins, which are much narrower than any interval between knots, and a gap
 * is taken between the middles of two bins. That is still a Cox model, in a covariate that is off
 * by under a bin's width and by nothing on average.
 */
final class ExposurePatterns {
  /** Two terms, or doses of many sizes, can give more patterns. The bins are then made wider. */
  private static final int MANY_PATTERNS = 20_000;

  private static final double WIDENING = 3;

  /** Bins start at this share of their width, so that no round time lies on an edge. */
  private static final double OFF_GRID = 1 / Math.PI;

  /** One exposure, added to those of the pattern {@code before}. */
  private record Link(int before, int exposure, long bin, double dose) {}

  /** Pieces in order of a group: those of group g are from {@code start[g]} up to that of g + 1. */
  record Pieces(int[] start, int[] row, int[] pattern) {}

  private final Cohort cohort;
  private final Timeline timeline;
  private final Exposure[] exposures;
  private final boolean[] usesGap;
  private final double width;

  /** Pattern 0 has no exposure. Each other is a link, with the range of its times of treatment. */
  private final List<Link> links = new ArrayList<>();

  private final List<double[]> ranges = new ArrayList<>();
  private final Map<Link, Integer> numbers = new HashMap<>();
  private int widest;

  /** The pieces by their last group, and by their first. */
  final Pieces leaving;

  final Pieces entering;

  /**
   * In order of row and time: row i has the pieces from {@code rowStart[i]} up to that of i + 1.
   */
  final int[] rowStart;

  final int[] patternOf;
  final int[] firstGroupOf;

  /** For each group, the middle of the event times in its bin. */
  final double[] binTime;

  /** Takes a model that has exposures. */
  static ExposurePatterns of(Cohort cohort, List<Exposure> exposures) {
    double width = BinWidth.of(cohort, exposures);
    ExposurePatterns found = new ExposurePatterns(cohort, exposures, width);
    return found.count() > MANY_PATTERNS && width > 0 && Double.isFinite(width)
        ? new ExposurePatterns(cohort, exposures, WIDENING * width)
        : found;
  }

  private ExposurePatterns(Cohort cohort, List<Exposure> all, double width) {
    this.cohort = cohort;
    this.width = width;
    timeline = cohort.data().timeline();
    exposures = all.toArray(new Exposure[0]);
    usesGap = new boolean[exposures.length];
    for (int e = 0; e < usesGap.length; e++) {
      usesGap[e] = !exposures[e].splines().isEmpty();
    }
    links.add(new Link(-1, -1, 0, 0));
    ranges.add(new double[2]);
    rowStart = new int[timeline.stop.length + 1];
    IntStream.Builder patterns = IntStream.builder();
    IntStream.Builder firstGroups = IntStream.builder();
    cut(patterns, firstGroups);
    patternOf = patterns.build().toArray();
    firstGroupOf = firstGroups.build().toArray();
    leaving = ordered(this::lastGroup);
    entering = ordered((row, piece) -> firstGroupOf[piece]);
    binTime = binTimes();
  }

  /** Fills {@link #rowStart}, and lists the pattern and the first group of every piece. */
  private void cut(IntStream.Builder patterns, IntStream.Builder firstGroups) {
    int[] from = new int[exposures.length];
    int[] until = new int[exposures.length];
    for (int row = 0; row < timeline.stop.length; row++) {
      if (row % 0x10000 == 0) {
        Interrupts.check();
      }
      findGroups(row, from, until);
      rowStart[row + 1] = rowStart[row];
      for (int first = timeline.firstGroup[row]; first <= timeline.lastGroup[row]; ) {
        int next = timeline.lastGroup[row] + 1;
        int pattern = 0;
        for (int e = 0; e < exposures.length; e++) {
          if (from[e] > first) {
            next = Math.min(next, from[e]);
          } else if (until[e] > first) {
            pattern = linked(pattern, e, row);
          }
        }
        patterns.add(pattern);
        firstGroups.add(first);
        rowStart[row + 1]++;
        first = next;
      }
    }
  }

  /** The last group of one of a row's pieces. */
  int lastGroup(int row, int piece) {
    return piece + 1 < rowStart[row + 1] ? firstGroupOf[piece + 1] - 1 : timeline.lastGroup[row];
  }

  /** A row's pattern at a group at which it is at risk. */
  int patternAt(int row, int group) {
    int piece = rowStart[row + 1] - 1;
    while (firstGroupOf[piece] > group) {
      piece--;
    }
    return patternOf[piece];
  }

  /** For each exposure, the first group at which it counts for a row, and the first after that. */
  private void findGroups(int row, int[] from, int[] until) {
    double[][] treated = cohort.treated();
    double[][] dose = cohort.dose();
    for (int e = 0; e < exposures.length; e++) {
      int k = exposures[e].treatment();
      from[e] = Integer.MAX_VALUE;
      if (dose[k][row] != 0 && treated[k][row] <= timeline.stop[row]) {
        from[e] = groupFrom(row, treated[k][row]);
        until[e] =
            groupFrom(
                row,
                Exposure.end(k, exposures[e].rivals(), j -> treated[j][row], j -> dose[j][row]));
      }
    }
  }

  private int groupFrom(int row, double time) {
    return time > timeline.stop[row]
        ? Integer.MAX_VALUE
        : timeline.groupAfter(timeline.stratum[row], Math.nextDown(time));
  }

  private int linked(int before, int exposure, int row) {
    int k = exposures[exposure].treatment();
    double time = cohort.treated()[k][row];
    Link link =
        new Link(before, exposure, usesGap[exposure] ? bin(time) : 0, cohort.dose()[k][row]);
    Integer number = numbers.get(link);
    if (number == null) {
      number = links.size();
      numbers.put(link, number);
      links.add(link);
      ranges.add(new double[] {time, time});
      widest = Math.max(widest, columnsOf(number));
    }
    double[] range = ranges.get(number);
    range[0] = Math.min(range[0], time);
    range[1] = Math.max(range[1], time);
    return number;
  }

  /** The most columns that can differ from zero: four cubic splines, and all of other bases. */
  private int columnsOf(int pattern) {
    Link link = links.get(pattern);
    return pattern == 0
        ? 0
        : columnsOf(link.before())
            + exposures[link.exposure()].bases().stream()
                .mapToInt(basis -> basis.splines().isPresent() ? 4 : basis.size())
                .sum();
  }

  private long bin(double time) {
    return width == 0
        ? Double.doubleToLongBits(time)
        : (long) Math.floor((time - timeline.times[0]) / width + OFF_GRID);
  }

  /** Sorts the pieces by a group, which is a function of a row and one of its pieces. */
  private Pieces ordered(IntBinaryOperator groupOf) {
    int[] start = new int[timeline.groups() + 1];
    for (int row = 0, piece = 0; piece < patternOf.length; row++) {
      for (; piece < rowStart[row + 1]; piece++) {
        start[groupOf.applyAsInt(row, piece) + 1]++;
      }
    }
    for (int g = 1; g < start.length; g++) {
      start[g] += start[g - 1];
    }
    Pieces pieces = new Pieces(start, new int[patternOf.length], new int[patternOf.length]);
    int[] next = start.clone();
    for (int row = 0, piece = 0; piece < patternOf.length; row++) {
      for (; piece < rowStart[row + 1]; piece++) {
        int place = next[groupOf.applyAsInt(row, piece)]++;
        pieces.row[place] = row;
        pieces.pattern[place] = patternOf[piece];
      }
    }
    return pieces;
  }

  private double[] binTimes() {
    double[] times = timeline.times;
    double[] middle = new double[times.length];
    for (int first = 0, end = 0; first < times.length; first = end) {
      while (end < times.length && bin(times[end]) == bin(times[first])) {
        end++;
      }
      Arrays.fill(middle, first, end, (times[first] + times[end - 1]) / 2);
    }
    return Arrays.stream(timeline.groupTime)
        .map(t -> middle[Sorted.countBelow(times, t)])
        .toArray();
  }

  /** The number of patterns. */
  int count() {
    return links.size();
  }

  /** Room for any pattern's columns. */
  SparseColumns sparse() {
    return new SparseColumns(widest);
  }

  /** All of a row's columns at its last group, of which there are {@code count}. */
  double[] columnsAtExit(int row, int count) {
    SparseColumns own = sparse();
    fill(own, patternAt(row, timeline.lastGroup[row]), timeline.lastGroup[row]);
    double[] values = Arrays.copyOf(cohort.data().covariates(row), count);
    own.addTo(values, 1);
    return values;
  }

  /** The same for an event, less its group's entries of {@link Baseline#riskSetMean}. */
  double[] eventResidual(int row, int count, double[] means) {
    double[] residual = columnsAtExit(row, count);
    Arrays.setAll(residual, k -> residual[k] - means[timeline.lastGroup[row] * count + k]);
    return residual;
  }

  /** Writes a pattern's own columns at the events of a group, in ascending order. */
  void fill(SparseColumns columns, int pattern, int group) {
    if (pattern == 0) {
      columns.size = 0;
      return;
    }
    Link link = links.get(pattern);
    fill(columns, link.before(), group);
    Exposure exposure = exposures[link.exposure()];
    double[] range = ranges.get(pattern);
    double gap = binTime[group] - (range[0] + range[1]) / 2;
    double dose = link.dose() / exposure.unit();
    int first = exposure.firstColumn();
    for (TimeBasis basis : exposure.bases()) {
      CubicSplines.Values values = basis.at(gap);
      for (int i = 0; i < values.values().length; i++) {
        columns.column[columns.size] = first + values.first() + i;
        columns.value[columns.size++] = dose * values.values()[i];
      }
      first += basis.size();
    }
  }
}
