package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;

/**
 * The risk sums of a model with exposures, kept by pattern. An instance is for one thread.
 *
 * <p>Each pattern has the moments A, the sums of r (1, x, x x') over its pieces at risk, where r is
 * a row's weight times its risk from the data's columns x. During a <em>run</em> of groups in one
 * bin of time, a pattern has fixed own columns z and their risk h. So S0 and S1 are sums of h times
 * a pattern's moments, and each piece that comes or goes changes them in a few places. S2 is needed
 * only as its integral over the baseline hazard. For a pattern that is the final A times the run's
 * hazard, less each change in A times the hazard that had passed before it.
 */
final class PatternSums {
  /** A sum is formed afresh once what was taken out of it is this many times what is left. */
  private static final double CANCELLATION = 1e7;

  /**
   * Pieces lie scattered over the rows. Reading this many in a short loop first lets their trips to
   * memory overlap; the sum of what was read is kept only so that the loop is not optimised away.
   */
  private static final int BATCH = 128;

  @SuppressWarnings("unused")
  private double fetched;

  private final ExposurePatterns patterns;
  private final double[] x;
  private final int p;
  private final int length;
  private final double[] coefficients;
  private final double[] risk;

  /** The two columns of each entry of the packed x x'. One flat loop over them is the fastest. */
  private final int[] leftFactor;

  private final int[] rightFactor;

  private final double[] moments;
  private final double[] early;
  private final double[] largestRemoved;
  private final int[] members;
  private final SparseColumns[] own;
  private final double[] ownRisk;

  /** The patterns that have, or in this run had, a piece at risk. */
  private final int[] active;

  private final boolean[] isActive;
  private int activeCount;
  private boolean imprecise;

  /** A group of the run that is open, or -1. */
  private int run = -1;

  private double passed;
  private double largestTotal;

  /** S0 and S1, for all the columns. */
  double total;

  final double[] first;

  /** Takes the coefficients of all the columns, and each row's r. */
  PatternSums(ExposurePatterns patterns, SurvivalData data, double[] coefficients, double[] risk) {
    this.patterns = patterns;
    this.coefficients = coefficients;
    this.risk = risk;
    x = data.x();
    p = data.columns();
    length = 1 + p + Matrices.packedLength(p);
    leftFactor =
        IntStream.range(0, p).flatMap(a -> IntStream.rangeClosed(0, a).map(b -> a)).toArray();
    rightFactor = IntStream.range(0, p).flatMap(a -> IntStream.rangeClosed(0, a)).toArray();
    int count = patterns.count();
    moments = new double[Math.multiplyExact(count, length)];
    early = new double[moments.length];
    largestRemoved = new double[count];
    members = new int[count];
    own = new SparseColumns[count];
    ownRisk = new double[count];
    active = new int[count];
    isActive = new boolean[count];
    first = new double[coefficients.length];
  }

  /** Leaves no one at risk. No run may be open. */
  void clear() {
    for (int i = 0; i < activeCount; i++) {
      empty(active[i]);
      isActive[active[i]] = false;
    }
    activeCount = 0;
    imprecise = false;
  }

  private void empty(int pattern) {
    Arrays.fill(moments, pattern * length, (pattern + 1) * length, 0);
    members[pattern] = 0;
    largestRemoved[pattern] = 0;
  }

  /** Whether rows that dwarfed the rest have left, so that the sums must be formed afresh. */
  boolean lostPrecision() {
    return imprecise || (run >= 0 && total * CANCELLATION < largestTotal);
  }

  void add(int row, int pattern) {
    if (!isActive[pattern]) {
      isActive[pattern] = true;
      active[activeCount++] = pattern;
      if (run >= 0) {
        evaluate(pattern);
      }
    }
    members[pattern]++;
    move(row, pattern, risk[row]);
  }

  /** Adds the pieces of one group, or removes them. */
  void change(ExposurePatterns.Pieces pieces, int group, boolean adding) {
    int[] rows = pieces.row();
    int last = pieces.start()[group + 1];
    for (int from = pieces.start()[group]; from < last; from += BATCH) {
      int end = Math.min(from + BATCH, last);
      for (int i = from; i < end && p > 0; i++) {
        fetched += risk[rows[i]] + x[rows[i] * p] + x[rows[i] * p + p - 1];
      }
      for (int i = from; i < end; i++) {
        if (adding) {
          add(rows[i], pieces.pattern()[i]);
        } else {
          remove(rows[i], pieces.pattern()[i]);
        }
      }
    }
  }

  private void remove(int row, int pattern) {
    move(row, pattern, -risk[row]);
    if (--members[pattern] == 0) {
      empty(pattern);
    } else {
      largestRemoved[pattern] = Math.max(largestRemoved[pattern], risk[row]);
      imprecise |= moments[pattern * length] * CANCELLATION < largestRemoved[pattern];
    }
  }

  private void move(int row, int pattern, double by) {
    addMoments(moments, pattern, row, by);
    if (run >= 0) {
      addMoments(early, pattern, row, by * passed);
      total += addColumns(first, row, pattern, by * ownRisk[pattern]);
      largestTotal = Math.max(largestTotal, total);
    }
  }

  private void addMoments(double[] sums, int pattern, int row, double weight) {
    int at = pattern * length;
    int from = row * p;
    sums[at++] += weight;
    for (int k = 0; k < p; k++) {
      sums[at + k] += weight * x[from + k];
    }
    at += p;
    for (int q = 0; q < leftFactor.length; q++) {
      sums[at + q] += weight * x[from + leftFactor[q]] * x[from + rightFactor[q]];
    }
  }

  /** Adds a piece's columns in the open run, times a weight, which it returns. */
  double addColumns(double[] sum, int row, int pattern, double weight) {
    for (int k = 0; k < p; k++) {
      sum[k] += weight * x[row * p + k];
    }
    own[pattern].addTo(sum, weight);
    return weight;
  }

  /** A pattern's h in the open run. */
  double ownRisk(int pattern) {
    return ownRisk[pattern];
  }

  private void evaluate(int pattern) {
    if (own[pattern] == null) {
      own[pattern] = patterns.sparse();
    }
    patterns.fill(own[pattern], pattern, run);
    ownRisk[pattern] = Math.exp(own[pattern].dot(coefficients));
  }

  /** Begins a run at a group, and forms S0 and S1. */
  void open(int group) {
    run = group;
    passed = 0;
    total = 0;
    Arrays.fill(first, 0);
    int kept = 0;
    for (int i = 0; i < activeCount; i++) {
      int pattern = active[i];
      isActive[pattern] = members[pattern] > 0;
      if (isActive[pattern]) {
        active[kept++] = pattern;
        evaluate(pattern);
        double h = ownRisk[pattern];
        int at = pattern * length;
        total += h * moments[at];
        for (int k = 0; k < p; k++) {
          first[k] += h * moments[at + 1 + k];
        }
        own[pattern].addTo(first, h * moments[at]);
      }
    }
    activeCount = kept;
    largestTotal = total;
  }

  /** Exposes all who are at risk to a jump of the baseline hazard. */
  void expose(double hazard) {
    passed += hazard;
  }

  /** Spares one piece a part of that jump, as Efron's rule does for tied events. */
  void spare(int row, int pattern, double hazard) {
    addMoments(early, pattern, row, hazard * risk[row]);
  }

  /** Ends the run, and adds the integral of S2 over it to a packed lower triangle. */
  void close(double[] information) {
    double[] integral = new double[length];
    for (int i = 0; i < activeCount; i++) {
      int pattern = active[i];
      double h = ownRisk[pattern];
      for (int q = 0, at = pattern * length; q < length; q++, at++) {
        integral[q] = h * (moments[at] * passed - early[at]);
        early[at] = 0;
      }
      for (int q = 1 + p; q < length; q++) {
        information[q - 1 - p] += integral[q];
      }
      SparseColumns z = own[pattern];
      for (int a = 0; a < z.size; a++) {
        int line = Matrices.packedLength(z.column[a]);
        double value = z.value[a];
        for (int k = 0; k < p; k++) {
          information[line + k] += value * integral[1 + k];
        }
        value *= integral[0];
        for (int b = 0; b <= a; b++) {
          information[line + z.column[b]] += value * z.value[b];
        }
      }
    }
    run = -1;
  }
}
