package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToIntFunction;
import java.util.stream.IntStream;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.CubicSplines;

/** How the vector theta of all the terms' entries gives the coefficients b(t) of all columns. */
public final class Layout {
  /** A curve is drawn, and its band holds, with at least this many points between two knots. */
  private static final int POINTS_PER_INTERVAL = 5;

  private final List<Term> terms;
  private final int dataColumns;
  private final int[] firstOwn;
  private final int[] termStart;
  private final Strand[] strands;
  private final int[] start;

  /** The distinct bases, and the place of each strand's among them. */
  private final List<TimeBasis> bases;

  private final int[] basisOf;
  private final boolean[] varies;

  /** Takes terms that have been placed, and the number of the data's columns. */
  public Layout(List<Term> terms, int dataColumns) {
    this.terms = terms;
    this.dataColumns = dataColumns;
    firstOwn = new int[terms.size() + 1];
    termStart = new int[terms.size() + 1];
    firstOwn[0] = dataColumns;
    List<Strand> all = new ArrayList<>();
    for (int j = 0; j < terms.size(); j++) {
      List<Strand> own = terms.get(j).strands(firstOwn[j]);
      all.addAll(own);
      firstOwn[j + 1] = firstOwn[j] + terms.get(j).ownColumns();
      termStart[j + 1] = termStart[j] + own.stream().mapToInt(s -> s.basis().size()).sum();
    }
    strands = all.toArray(new Strand[0]);
    bases = all.stream().map(Strand::basis).distinct().toList();
    basisOf = all.stream().mapToInt(strand -> bases.indexOf(strand.basis())).toArray();
    start = new int[strands.length + 1];
    varies = new boolean[firstOwn[terms.size()]];
    for (int s = 0; s < strands.length; s++) {
      start[s + 1] = start[s] + strands[s].basis().size();
      for (int k : strands[s].columns()) {
        varies[k] |= changes(strands[s]);
      }
    }
  }

  private static boolean changes(Strand strand) {
    return !strand.basis().equals(ConstantBasis.ONE);
  }

  public List<Term> terms() {
    return terms;
  }

  /** The number of columns: the data's, and then the terms' own. */
  public int columns() {
    return varies.length;
  }

  public int dataColumns() {
    return dataColumns;
  }

  /** The length of theta. */
  public int size() {
    return start[strands.length];
  }

  /** A term's first entry in theta. */
  public int start(int term) {
    return termStart[term];
  }

  /** The first of a term's own columns. */
  public int firstOwn(int term) {
    return firstOwn[term];
  }

  /** A subject's values of all the columns at a time. It may be the subject's own array. */
  public double[] covariates(Subject subject, double time) {
    if (columns() == dataColumns) {
      return subject.covariates();
    }
    double[] values = Arrays.copyOf(subject.covariates(), columns());
    for (int j = 0; j < terms.size(); j++) {
      terms.get(j).fillColumns(subject, time, values, firstOwn[j]);
    }
    return values;
  }

  /** The columns whose coefficients change with time. */
  public int[] varying() {
    return IntStream.range(0, columns()).filter(k -> varies[k]).toArray();
  }

  /** The bases on which contrast'b(t) changes with time. */
  public List<TimeBasis> basesOf(double[] contrast) {
    return Arrays.stream(strands)
        .filter(strand -> changes(strand) && strand.along(contrast) != 0)
        .map(Strand::basis)
        .distinct()
        .toList();
  }

  /** The splines of each basis that has any. */
  public List<CubicSplines> splines() {
    return bases.stream().flatMap(basis -> basis.splines().stream()).toList();
  }

  /** The ascending times just after which some coefficient may jump. */
  public double[] jumps() {
    return Sorted.union(bases.stream().map(TimeBasis::jumps).toArray(double[][]::new));
  }

  /**
   * Times over a range between which every coefficient is nearly straight: each interval between
   * knots is cut into {@code parts}, and each jump has a time on either side.
   */
  public double[] grid(double from, double to, ToIntFunction<CubicSplines> parts) {
    double[] jumps = Sorted.between(jumps(), from, Math.nextDown(to), Integer.MAX_VALUE);
    double[] grid =
        Sorted.union(
            new double[] {from, to}, jumps, Arrays.stream(jumps).map(Math::nextUp).toArray());
    for (CubicSplines splines : splines()) {
      grid = Sorted.union(grid, splines.grid(from, to, parts.applyAsInt(splines)));
    }
    return grid;
  }

  /** Times over a range that are close enough to draw every curve smoothly. */
  public double[] grid(double from, double to) {
    return grid(from, to, Layout::drawnParts);
  }

  /** The parts into which an interval between knots is cut, for about a hundred points in all. */
  public static int drawnParts(CubicSplines splines) {
    return Math.max(POINTS_PER_INTERVAL, 100 / splines.size() + 1);
  }

  /**
   * The theta whose curves are constant at the given coefficients. Each goes to the first strand
   * that has its column alone and can be constant. Before that, a strand of several columns takes
   * what it can of those that no strand has alone. A short vector ends in zeros.
   */
  public double[] constant(double[] coefficients) {
    double[] theta = new double[size()];
    double[] left = Arrays.copyOf(coefficients, columns());
    int[] levelled =
        IntStream.range(0, strands.length)
            .filter(s -> strands[s].basis().level().length > 0)
            .toArray();
    double[] shared = Vectors.filled(columns(), 1);
    for (int s : levelled) {
      if (strands[s].columns().length == 1) {
        shared[strands[s].columns()[0]] = 0;
      }
    }
    for (int s : levelled) {
      take(s, shared, left, theta);
    }
    for (int s : levelled) {
      if (strands[s].columns().length == 1) {
        take(s, Vectors.filled(columns(), 1), left, theta);
      }
    }
    return theta;
  }

  /** Moves to a strand the multiple of it that best fits what is left of the counted columns. */
  private void take(int s, double[] counted, double[] left, double[] theta) {
    int[] columns = strands[s].columns();
    double[] weights = strands[s].weights();
    double product = 0;
    double square = 0;
    for (int i = 0; i < columns.length; i++) {
      product += counted[columns[i]] * weights[i] * left[columns[i]];
      square += counted[columns[i]] * weights[i] * weights[i];
    }
    if (square > 0) {
      new CubicSplines.Values(0, strands[s].basis().level())
          .addTo(theta, start[s], product / square);
      for (int i = 0; i < columns.length; i++) {
        left[columns[i]] -= product / square * weights[i];
      }
    }
  }

  private CubicSplines.Values[] values(double time) {
    return bases.stream().map(basis -> basis.at(time)).toArray(CubicSplines.Values[]::new);
  }

  /** b(time). */
  public double[] coefficients(double[] theta, double time) {
    CubicSplines.Values[] values = values(time);
    double[] coefficients = new double[columns()];
    for (int s = 0; s < strands.length; s++) {
      double value = values[basisOf[s]].of(theta, start[s]);
      for (int i = 0; i < strands[s].columns().length; i++) {
        coefficients[strands[s].columns()[i]] += strands[s].weights()[i] * value;
      }
    }
    return coefficients;
  }

  /** The variance of each entry of b(time), given the covariance of theta. */
  public double[] variances(double[][] covariance, double time) {
    CubicSplines.Values[] values = values(time);
    int[][] entries = new int[columns()][0];
    double[][] gradients = new double[columns()][0];
    for (int s = 0; s < strands.length; s++) {
      CubicSplines.Values own = values[basisOf[s]];
      for (int i = 0; i < strands[s].columns().length; i++) {
        int k = strands[s].columns()[i];
        int at = entries[k].length;
        entries[k] = Arrays.copyOf(entries[k], at + own.values().length);
        gradients[k] = Arrays.copyOf(gradients[k], entries[k].length);
        for (int j = 0; j < own.values().length; j++) {
          entries[k][at + j] = start[s] + own.first() + j;
          gradients[k][at + j] = strands[s].weights()[i] * own.values()[j];
        }
      }
    }
    double[] variances = new double[columns()];
    for (int k = 0; k < variances.length; k++) {
      for (int i = 0; i < entries[k].length; i++) {
        double[] row = covariance[entries[k][i]];
        for (int j = 0; j < entries[k].length; j++) {
          variances[k] += gradients[k][i] * gradients[k][j] * row[entries[k][j]];
        }
      }
    }
    return variances;
  }

  /** Adds to {@code sum} the derivative of contrast'b(time) with respect to theta. */
  public void addGradient(double[] sum, double time, double[] contrast) {
    CubicSplines.Values[] values = values(time);
    for (int s = 0; s < strands.length; s++) {
      values[basisOf[s]].addTo(sum, start[s], strands[s].along(contrast));
    }
  }

  /** That derivative alone. */
  public double[] gradient(double time, double[] contrast) {
    double[] gradient = new double[size()];
    addGradient(gradient, time, contrast);
    return gradient;
  }

  /** Adds to {@code sum} the information about theta in an information about b(time). */
  public void addInformation(double[][] sum, double time, double[][] information) {
    CubicSplines.Values[] values = values(time);
    double[] row = new double[size()];
    for (int s = 0; s < strands.length; s++) {
      double[] about = new double[columns()];
      for (int i = 0; i < strands[s].columns().length; i++) {
        Vectors.addScaled(about, strands[s].weights()[i], information[strands[s].columns()[i]]);
      }
      Arrays.fill(row, 0);
      for (int t = 0; t < strands.length; t++) {
        values[basisOf[t]].addTo(row, start[t], strands[t].along(about));
      }
      CubicSplines.Values own = values[basisOf[s]];
      for (int i = 0; i < own.values().length; i++) {
        if (own.values()[i] != 0) {
          Vectors.addScaled(sum[start[s] + own.first() + i], own.values()[i], row);
        }
      }
    }
  }

  /**
   * The matrix that takes theta to the coefficients of contrast'b(t) on some bases, one basis after
   * another. They must include {@link #basesOf} it, and one of them must have a level, which takes
   * the constant strands.
   */
  double[][] onBases(double[] contrast, List<TimeBasis> wanted) {
    int[] first = new int[wanted.size() + 1];
    for (int b = 0; b < wanted.size(); b++) {
      first[b + 1] = first[b] + wanted.get(b).size();
    }
    TimeBasis withLevel =
        wanted.stream().filter(b -> b.level().length > 0).findFirst().orElseThrow();
    double[][] map = new double[first[wanted.size()]][size()];
    for (int s = 0; s < strands.length; s++) {
      double weight = strands[s].along(contrast);
      if (weight != 0) {
        boolean changes = changes(strands[s]);
        TimeBasis basis = changes ? strands[s].basis() : withLevel;
        double[] level = basis.level();
        for (int i = 0, row = first[wanted.indexOf(basis)]; i < basis.size(); i++, row++) {
          map[row][start[s] + (changes ? i : 0)] += weight * (changes ? 1 : level[i]);
        }
      }
    }
    return map;
  }

  /**
   * The weights on the columns of the covariate whose effect a direction in theta is about. A
   * strand that changes with time counts in full, whatever its shape.
   */
  double[] covariateOf(double[] direction) {
    double[] weights = new double[columns()];
    for (int s = 0; s < strands.length; s++) {
      double used = Vectors.maxAbs(Arrays.copyOfRange(direction, start[s], start[s + 1]));
      double share = changes(strands[s]) ? Math.signum(used) : direction[start[s]];
      for (int i = 0; i < strands[s].columns().length; i++) {
        weights[strands[s].columns()[i]] += share * strands[s].weights()[i];
      }
    }
    return weights;
  }
}
