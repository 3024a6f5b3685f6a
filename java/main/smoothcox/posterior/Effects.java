package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.NormalMixture;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.GaussianProcess;
import smoothcox.smoothing.CubicSplines;

/**
 * Contrasts c'b(t) of a fit's coefficients, their integrals, and its smooth terms, with their
 * errors.
 *
 * <p>Standard errors come from the posterior. The posterior's own paths would give a band that
 * holds on average over curves, but not for a weak curve with more detail than the data can show:
 * the detail is smoothed away, and is missing from the paths too. So a band's critical value is
 * that of the roughest error that the splines can have, in which their coefficients are
 * independent. That widens the band of a well determined curve little, and that of a nearly flat
 * one by a fifth.
 */
public final class Effects {
  private final Fit fit;
  private final Layout layout;
  private final double[][] covariance;

  public Effects(Fit fit) {
    this.fit = fit;
    layout = fit.layout();
    covariance = fit.covariance();
  }

  /**
   * The influences of errors that are as rough as {@code basis}, and as large as the given ones.
   */
  public static double[][] roughened(double[][] basis, double[][] influences) {
    double[] wanted = GaussianProcess.standardErrors(influences);
    double[] own = GaussianProcess.standardErrors(basis);
    double[][] rough = new double[basis.length][];
    Arrays.setAll(rough, i -> Vectors.scaled(own[i] > 0 ? wanted[i] / own[i] : 0, basis[i]));
    return rough;
  }

  /** One contrast at ascending times. The influences serve this curve alone, so they are short. */
  public CurveEstimate curve(double[] contrast, double[] times) {
    List<TimeBasis> bases = bases(layout, contrast);
    Reduced own = reduced(layout.onBases(contrast, bases));
    double[] grid = throughout(layout, contrast, times);
    double[][] fine = own.influences(sideBySide(bases, basis -> basis.values(grid)));
    return own.at(
            sideBySide(bases, basis -> basis.values(times)), rough(layout, contrast, grid, fine))
        .shaped(shapes(fit, contrast, times));
  }

  /** Its integral from {@code origin}, in which detail averages out. */
  public CurveEstimate integral(double[] contrast, double origin, double[] times) {
    List<TimeBasis> bases = bases(layout, contrast);
    Reduced own = reduced(layout.onBases(contrast, bases));
    double[] grid = throughout(layout, contrast, times);
    return own.at(
        sideBySide(bases, basis -> basis.integrals(origin, times)),
        own.influences(sideBySide(bases, basis -> basis.integrals(origin, grid))));
  }

  /**
   * A smooth function whose coefficients are constant in time, given the contrasts of all the
   * columns at the wanted points and on a fine grid.
   */
  public CurveEstimate term(double[][] contrasts, double[][] fine) {
    double[][] map = new double[layout.columns()][];
    Arrays.setAll(
        map, k -> layout.gradient(Double.NEGATIVE_INFINITY, Vectors.unit(layout.columns(), k)));
    Reduced own = reduced(map);
    return own.at(contrasts, roughened(fine, own.influences(fine)));
  }

  /**
   * At each time, the part of a contrast's error that is furthest from normal: that of the term
   * with the largest share in it. It is empty if no term has a {@link Term#shape}.
   */
  public static List<NormalMixture> shapes(Fit fit, double[] contrast, double[] times) {
    List<Term> terms = fit.layout().terms();
    double[] all = Arrays.copyOf(contrast, fit.layout().columns());
    List<Function<Double, NormalMixture>> shapes =
        IntStream.range(0, terms.size())
            .mapToObj(j -> terms.get(j).shape(fit, j, all))
            .flatMap(Optional::stream)
            .toList();
    return Arrays.stream(times)
        .boxed()
        .flatMap(
            time ->
                shapes.stream()
                    .map(shape -> shape.apply(time))
                    .max(Comparator.comparing(NormalMixture::accounted))
                    .stream())
        .toList();
  }

  /** The times over which a contrast's band is to hold; none if it is constant. */
  public static double[] throughout(Layout layout, double[] contrast, double[] times) {
    return layout.basesOf(contrast).isEmpty()
        ? new double[0]
        : layout.grid(times[0], times[times.length - 1]);
  }

  /**
   * The influences that set the critical value of a contrast's band, given its own on a grid. A
   * contrast with no splines is not smoothed, so it keeps them.
   */
  public static double[][] rough(
      Layout layout, double[] contrast, double[] grid, double[][] influences) {
    return layout.basesOf(contrast).stream()
        .flatMap(basis -> basis.splines().stream())
        .max(Comparator.comparing(CubicSplines::size))
        .map(splines -> roughened(splines.basis(grid), influences))
        .orElse(influences);
  }

  private static List<TimeBasis> bases(Layout layout, double[] contrast) {
    List<TimeBasis> bases = new ArrayList<>(layout.basesOf(contrast));
    if (bases.stream().allMatch(basis -> basis.level().length == 0)) {
      bases.add(ConstantBasis.ONE);
    }
    return bases;
  }

  private static double[][] sideBySide(
      List<TimeBasis> bases, Function<TimeBasis, double[][]> values) {
    List<double[][]> parts = bases.stream().map(values).toList();
    double[][] rows = new double[parts.get(0).length][];
    Arrays.setAll(
        rows, i -> parts.stream().flatMapToDouble(part -> Arrays.stream(part[i])).toArray());
    return rows;
  }

  private Reduced reduced(double[][] map) {
    double[][] root = Matrices.root(Forms.sandwich(map, covariance));
    return new Reduced(Matrices.times(map, fit.theta()), Matrices.transpose(root));
  }

  /** A few linear functions of theta, with the influence of each. */
  private record Reduced(double[] values, double[][] influence) {
    double[][] influences(double[][] basis) {
      return Matrices.times(basis, influence);
    }

    CurveEstimate at(double[][] basis, double[][] throughout) {
      double[] estimate = Matrices.times(basis, values);
      return CurveEstimate.of(estimate, estimate, influences(basis), throughout);
    }
  }
}
