package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.posterior.Layout;
import smoothcox.posterior.LogBaseline;
import smoothcox.posterior.Term;
import smoothcox.smoothing.CubicSplines;

/**
 * The log excess hazard of a {@link Layout} that has a {@link LogBaseline}, written as z'c. A
 * subject's z is 1 followed by all the columns but the baseline's. The entries of c are the log
 * baseline hazard of the subject's stratum, followed by the <em>slopes</em> of those columns. So z
 * is short, however many strata there are.
 */
final class ExcessPredictor {
  private final Layout layout;
  private final LogBaseline baseline;
  private final int firstBaseline;

  ExcessPredictor(Layout layout) {
    this.layout = layout;
    List<Term> terms = layout.terms();
    int term =
        IntStream.range(0, terms.size())
            .filter(j -> terms.get(j) instanceof LogBaseline)
            .findFirst()
            .orElseThrow(() -> new IllegalArgumentException("No term is the baseline"));
    baseline = (LogBaseline) terms.get(term);
    firstBaseline = layout.firstOwn(term);
  }

  Layout layout() {
    return layout;
  }

  double unitHazard() {
    return baseline.unitHazard();
  }

  /** The length of z. */
  int size() {
    return 1 + layout.columns() - baseline.ownColumns();
  }

  /** Whether each row's z stays the same throughout, because no other term has own columns. */
  boolean steady() {
    return size() == 1 + layout.dataColumns();
  }

  /** The layout's column for entry k of z. */
  int column(int stratum, int k) {
    if (k == 0) {
      return firstBaseline + stratum;
    }
    return k <= firstBaseline ? k - 1 : k - 1 + baseline.ownColumns();
  }

  /** A subject's z at a time. */
  double[] columns(Subject subject, double time) {
    double[] z = slopes(steady() ? subject.covariates() : layout.covariates(subject, time));
    z[0] = 1;
    System.arraycopy(subject.covariates(), 0, z, 1, layout.dataColumns());
    return z;
  }

  /** From a value for each of the layout's columns, those in the order of z, with 0 first. */
  double[] slopes(double[] values) {
    double[] slopes = new double[size()];
    for (int k = 1; k < slopes.length; k++) {
      slopes[k] = values[column(0, k)];
    }
    return slopes;
  }

  /** A stratum's log hazard where z is 0 after its 1, given the layout's coefficients at a time. */
  double logBaseline(int stratum, double[] coefficients, double[] centre) {
    double log = Math.log(unitHazard()) + coefficients[column(stratum, 0)];
    for (int k = 0; k < centre.length; k++) {
      log -= centre[k] * coefficients[k];
    }
    return log;
  }

  /** The {@link LogBaseline#centre} at each of some times. */
  double[][] centres(double[] times) {
    return Arrays.stream(times).mapToObj(baseline::centre).toArray(double[][]::new);
  }

  /** Takes a derivative by c, and adds a multiple of that by the layout's coefficients to a sum. */
  void addTo(double[] sum, int stratum, double[] centre, double scale, double[] derivative) {
    for (int k = 0; k < derivative.length; k++) {
      sum[column(stratum, k)] += scale * derivative[k];
    }
    for (int k = 0; k < centre.length; k++) {
      sum[k] -= scale * derivative[0] * centre[k];
    }
  }

  /** The same for an information about c. */
  void addTo(double[][] sum, int stratum, double[] centre, double[][] information) {
    for (int k = 0; k < information.length; k++) {
      addTo(sum[column(stratum, k)], stratum, centre, 1, information[k]);
    }
    for (int k = 0; k < centre.length; k++) {
      addTo(sum[k], stratum, centre, -centre[k], information[0]);
    }
  }

  /**
   * The times that cut each interval between any knots into equal parts, with those at which a
   * coefficient jumps. They run from the start of the analysis to its end.
   */
  double[] edges(int parts) {
    CubicSplines all = new CubicSplines(knots());
    double from = all.knots()[0];
    double to = all.knots()[all.knots().length - 1];
    return Sorted.union(
        all.grid(from, to, parts), Sorted.between(layout.jumps(), from, to, Integer.MAX_VALUE));
  }

  /** The knots of all the splines in time. */
  double[] knots() {
    return Sorted.union(
        layout.splines().stream().map(CubicSplines::knots).toArray(double[][]::new));
  }

  /** The middle of each interval between edges. Rounding never puts it on the left edge. */
  static double[] middles(double[] edges) {
    double[] middles = new double[edges.length - 1];
    Arrays.setAll(middles, b -> Math.max(Math.nextUp(edges[b]), (edges[b] + edges[b + 1]) / 2));
    return middles;
  }
}
