package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.ChiSquareSum;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;

/**
 * Tests that some blocks' simple effects, or their departures from those, are zero.
 *
 * <p>A test that used the smoothness which the data chose would have no simple distribution. These
 * use a smoothness that depends on the information alone. With the other blocks integrated out, the
 * tested ones have a score u with covariance S. Let the rows of F be their simple effects and the
 * leading shapes of their {@link Block#alternative}. The statistic is
 *
 * <pre>(F u)' inverse(F S F' + D) F u,</pre>
 *
 * <p>where the diagonal D is 0 for a simple effect and 1 for a shape. That is twice the log Bayes
 * factor of a departure that is just large enough to be seen, up to a constant, and it is Wald's
 * statistic if there are no shapes. Under the null it is a weighted sum of chi-squares.
 *
 * <p>A robust S is itself noisy, which makes that statistic T too large, as Hotelling's is. With v
 * {@link EffectiveClusters} and q the null mean, T is replaced by (v - q / 2) log(1 + T / v), which
 * is Bartlett's transformation of Hotelling's statistic to a chi-square.
 *
 * <p>Where the fit is far from the hypothesis, u and S come from the {@link Restriction}, and the
 * test is a score test. A robust S then grows with u itself, which offsets its noise, and T is only
 * multiplied by 1 - 1 / v for the downward bias of S.
 */
public final class Significance {
  /** Later shapes would get under a hundredth of the first one's weight. */
  private static final int SHAPES = 6;

  /**
   * A robust score statistic cannot exceed the number of clusters. With fewer than this, that makes
   * the test cautious already, and the bias of S is left alone.
   */
  private static final int FEW_CLUSTERS = 25;

  /** The variance of the leading shape under the alternative, over that of its estimate. */
  private static final double SIGNAL = 6;

  /**
   * A test's result.
   *
   * @param degreesOfFreedom the statistic's mean under the null
   */
  public record Result(double statistic, double degreesOfFreedom, double p) {}

  /**
   * A row of F, with its entry of D.
   *
   * @param covariate the weights on the columns of the covariate that it is about
   */
  private record Direction(double[] row, double penalty, double[] covariate) {}

  /** The result if there are fewer clusters than coefficients to test. */
  private static final Result TOO_FEW_CLUSTERS = new Result(Double.NaN, Double.NaN, Double.NaN);

  private final Study study;

  /** Takes the data that were fitted. */
  public Significance(Study study) {
    this.study = study;
  }

  /** Tests a hypothesis, given the fit under it. */
  public Result test(Hypothesis hypothesis, Restriction.Null under) {
    Fit fit = under.around();
    int[] blocks = hypothesis.blocks();
    int[] entries =
        Arrays.stream(blocks).flatMap(j -> Arrays.stream(fit.parts().get(j).entries())).toArray();
    double[][] precision = Cholesky.inverse(Matrices.select(fit.inverse(), entries, entries));
    double[] score = Matrices.times(precision, Vectors.select(fit.theta(), entries));
    double[][] information = Forms.copy(precision);
    double[][] variance =
        fit.robust()
            ? Forms.sandwich(precision, Matrices.select(fit.givenSmoothness(), entries, entries))
            : Forms.copy(precision);

    List<Direction> tested = new ArrayList<>();
    List<double[]> nuisance = new ArrayList<>();
    int at = 0;
    for (int block : blocks) {
      Fit.Part part = fit.parts().get(block);
      int[] own = IntStream.range(at, at + part.size()).toArray();
      Forms.addBlock(information, at, -1, part.precision());
      Forms.addBlock(variance, at, -part.designEffect(), part.precision());
      for (double[] flat : part.flat()) {
        double[] row = Vectors.replace(new double[entries.length], own, flat);
        if (hypothesis.dropsSimple(block)) {
          tested.add(new Direction(row, 0, covariate(fit, part, flat)));
        } else {
          nuisance.add(row);
        }
      }
      if (part.departs() && hypothesis.dropsDeparture(block)) {
        for (double[] shape : shapes(part, Matrices.select(information, own, own))) {
          double[] row = Vectors.replace(new double[entries.length], own, shape);
          tested.add(new Direction(row, 1, covariate(fit, part, shape)));
        }
      }
      at += own.length;
    }
    if (tested.isEmpty()) {
      return new Result(0, 0, 1);
    }
    double[][] rows =
        Forms.freeOf(
            tested.stream().map(Direction::row).toArray(double[][]::new),
            nuisance.toArray(double[][]::new),
            information);
    return of(
        fit, under.refitted(), tested, Matrices.times(rows, score), Forms.sandwich(rows, variance));
  }

  /** Takes F u and its covariance F S F'. */
  private Result of(
      Fit fit, boolean refitted, List<Direction> tested, double[] score, double[][] covariance) {
    double[] penalty = tested.stream().mapToDouble(Direction::penalty).toArray();
    double[][] inverse =
        Matrices.inverse(Matrices.plusDiagonal(covariance, penalty), 0).orElse(new double[0][]);
    double[][] root = Matrices.root(inverse);
    if (root.length == 0) {
      return TOO_FEW_CLUSTERS;
    }
    double[] standard = Matrices.times(root, score);
    double[] weights = Spectrum.of(Forms.sandwich(root, covariance)).values();
    double statistic = Vectors.dot(standard, standard);
    double mean = Vectors.sum(weights);
    if (fit.robust()) {
      EffectiveClusters counted = new EffectiveClusters(study.cohort(), fit.layout());
      for (int k = 0; k < penalty.length; k++) {
        counted.add(tested.get(k).covariate(), Vectors.dot(inverse[k], covariance[k]));
      }
      double clusters = counted.count();
      if (!(clusters > mean - 1e-6)) {
        return TOO_FEW_CLUSTERS;
      }
      statistic =
          refitted
              ? statistic * (study.data().clusters() < FEW_CLUSTERS ? 1 : 1 - 1 / clusters)
              : (clusters - mean / 2) * Math.log1p(statistic / clusters);
    }
    return new Result(statistic, mean, ChiSquareSum.tail(statistic, weights));
  }

  /** The weights on the columns of the covariate whose effect is this shape of a block. */
  private static double[] covariate(Fit fit, Fit.Part part, double[] shape) {
    return fit.layout()
        .covariateOf(Vectors.replace(new double[fit.theta().length], part.entries(), shape));
  }

  /** The shapes of a block about which the data say most, scaled to the alternative's size. */
  private static List<double[]> shapes(Fit.Part part, double[][] information) {
    double[][] root = Cholesky.upper(part.kernel());
    Spectrum spectrum = Spectrum.of(Forms.sandwich(root, Forms.profiled(information, part.flat())));
    double leading = spectrum.values()[0] / part.designEffect();
    if (!(leading > 1e-6)) {
      return List.of();
    }
    double[][] shapes =
        Arrays.stream(spectrum.vectors())
            .limit(SHAPES)
            .map(v -> Vectors.scaled(Math.sqrt(SIGNAL / leading), Matrices.combine(v, root)))
            .toArray(double[][]::new);
    return List.of(Forms.freeOf(shapes, part.flat(), information));
  }
}
