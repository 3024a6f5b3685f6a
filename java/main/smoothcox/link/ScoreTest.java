package smoothcox.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.CoxFit;
import smoothcox.cox.Martingales;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.GaussianProcess;

/**
 * The score test of a polynomial link, for data that cannot be simulated: (start, stop], weighted
 * or clustered.
 *
 * <p>Extra columns are added to the {@link PolynomialLink} fit, and the statistic is U' I^-1 U, for
 * their scores U and information I once the fitted parameters are projected out. The columns are a
 * natural spline in the fitted index, with about the smoother's degrees of freedom.
 *
 * <p>Under a U-shaped link Cox's index may point anywhere, and that spline would see nothing. So
 * the test of a straight line adds the same form for one more column: the square of the index in
 * the direction of greatest {@link Curvature}.
 *
 * <p>A replicate draws the scores by giving each subject's or cluster's share a standard normal
 * multiplier, and finds the direction of greatest curvature afresh.
 */
public final class ScoreTest {
  private static final int MOST_KNOTS = 10;

  /** With more covariates than this their products are too many, and only the spline is used. */
  private static final int MOST_COLUMNS = 12;

  private static final double NEGLIGIBLE = 1e-6;

  private final int splineTerms;
  private final double[] observed;
  private final double[][] productInformation;
  private final Curvature curvature;
  private final GaussianProcess noise;
  private final double inflation;

  public ScoreTest(KernelModel model, int degree, Work work) {
    SurvivalData data = model.data();
    int p = data.columns();
    PolynomialLink underNull = PolynomialLink.of(model, CoxFit.of(data), degree);
    double[] direction = underNull.fit().direction();
    direction = model.metric().unit(direction, direction);
    double[] knots = knots(model.along(direction), degree);
    int products = degree == 1 && p > 1 && p <= MOST_COLUMNS ? Matrices.packedLength(p) : 0;
    int fitted = underNull.design().columns();
    SurvivalData wide = widened(data, underNull.design(), direction, knots, products);
    int width = wide.columns();
    Evaluation atNull = new PartialLikelihood(wide).at(new double[width]);
    double[][] information = KernelFitter.regularInformation(atNull);

    // Gram and Schmidt's method, in the information's inner product. The products are only made
    // orthogonal to the columns before them, because any mix of them may be the one that is tested.
    List<double[]> basis = new ArrayList<>();
    List<double[]> tested = new ArrayList<>();
    for (int k = 0; k < width; k++) {
      double[] column = Vectors.unit(width, k);
      for (double[] earlier : basis) {
        Vectors.addScaled(column, -Vectors.dot(information[k], earlier), earlier);
      }
      double variance = Vectors.dot(column, Matrices.times(information, column));
      if (k >= width - products) {
        tested.add(column);
      } else if (variance > NEGLIGIBLE * information[k][k]) {
        basis.add(Vectors.scaled(1 / Math.sqrt(variance), column));
        if (k >= fitted) {
          tested.add(basis.get(basis.size() - 1));
        }
      }
    }
    double[][] contrasts = tested.toArray(double[][]::new);
    splineTerms = contrasts.length - products;
    observed = Matrices.times(contrasts, atNull.score());
    double[][] influences =
        Matrices.times(contrasts, Matrices.transpose(Matrices.root(information)));
    productInformation =
        Matrices.gram(Arrays.copyOfRange(influences, splineTerms, influences.length));
    curvature = new Curvature(Matrices.select(information, Vectors.indices(p), Vectors.indices(p)));
    inflation = KernelInference.smallSampleInflation(data, basis.size() + Math.min(1, products));
    // The scores of w subjects who share a row have w times the variance of one, not w^2 times.
    SurvivalData units =
        data.robust()
            ? wide
            : wide.withWeights(Arrays.stream(data.weight()).map(Math::sqrt).toArray());
    noise =
        new GaussianProcess(
            new Martingales(units, SingleIndex.oneCell(wide)).clusterSums(contrasts, work));
  }

  public double statistic() {
    return statistic(observed);
  }

  public Optional<double[]> replicate(UniformRandomProvider random) {
    return Optional.of(new double[] {statistic(Vectors.scaled(inflation, noise.draw(random)))});
  }

  private double statistic(double[] scores) {
    double[] spline = Arrays.copyOf(scores, splineTerms);
    double[] products = Arrays.copyOfRange(scores, splineTerms, scores.length);
    if (products.length == 0) {
      return Vectors.dot(spline, spline);
    }
    double[] direction = curvature.directions(products)[0];
    double[] square = new double[products.length];
    for (int a = 0, at = 0; a < direction.length; a++) {
      for (int b = 0; b <= a; b++) {
        square[at++] = (a == b ? 1 : 2) * direction[a] * direction[b];
      }
    }
    double score = Vectors.dot(square, products);
    return Vectors.dot(spline, spline)
        + score * score / Vectors.dot(square, Matrices.times(productInformation, square));
  }

  /** Knots at quantiles of the events or, where ties merge those, evenly over their range. */
  private static double[] knots(LocalLinks fits, int degree) {
    fits.requireCurve(0);
    double degrees = fits.degreesOfFreedom(fits.coarseGrid());
    int count = (int) Math.max(degree + 2, Math.min(MOST_KNOTS, Math.rint(degrees) + 1));
    double[] shares = KernelInference.evenly(0.05, 0.95, count);
    double[] knots = Sorted.union(Arrays.stream(shares).map(fits.events()::quantile).toArray());
    return knots.length >= degree + 2
        ? knots
        : KernelInference.evenly(fits.events().first(), fits.events().last(), degree + 2);
  }

  /** The null model's columns, the spline's nonlinear terms, and the covariates' products. */
  private static SurvivalData widened(
      SurvivalData data, SurvivalData underNull, double[] direction, double[] knots, int products) {
    int p = underNull.columns();
    int terms = knots.length - 2;
    int width = p + terms + products;
    double[] design = new double[Math.multiplyExact(data.rows(), width)];
    for (int row = 0; row < data.rows(); row++) {
      double[] x = data.covariates(row);
      System.arraycopy(underNull.x(), row * p, design, row * width, p);
      double index = Vectors.dot(x, direction);
      for (int k = 0; k < terms; k++) {
        design[row * width + p + k] = cubic(index, knots, k) - cubic(index, knots, terms);
      }
      if (products > 0) {
        double[] outer = new double[products];
        Matrices.addOuter(outer, 1, x);
        System.arraycopy(outer, 0, design, row * width + p + terms, products);
      }
    }
    return data.withDesign(design, width, underNull.offset());
  }

  /**
   * ((v - t_k)+^3 - (v - t_last)+^3) / (t_last - t_k). Differences of these are linear past t_last.
   */
  private static double cubic(double index, double[] knots, int k) {
    double last = knots[knots.length - 1];
    return (Math.pow(Math.max(0, index - knots[k]), 3) - Math.pow(Math.max(0, index - last), 3))
        / (last - knots[k]);
  }
}
