package smoothcox.cox;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.Newton.Solution;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/**
 * The plain Cox model, which every family starts from and is compared with.
 *
 * @param estimable the columns that are neither constant nor collinear with earlier ones
 * @param data the data with those columns alone, in the same standard units
 * @param solution its estimate; stabilised if a coefficient is infinite
 */
public record CoxFit(
    int[] estimable,
    SurvivalData data,
    Solution solution,
    double nullLogLikelihood,
    double logLikelihood) {

  /** From this many rows on, two threads share each pass, and a sample gives the start. */
  private static final int LARGE = 200_000;

  /** That sample has every so manyth row. It saves two of about six passes. */
  private static final int SAMPLED = 20;

  public static CoxFit of(SurvivalData all) {
    return of(all, Work.serial());
  }

  public static CoxFit of(SurvivalData all, Work work) {
    double[] zeros = new double[all.columns()];
    Evaluation atZero = likelihood(all, work).at(zeros);
    int[] estimable = PartialLikelihood.estimable(atZero);
    SurvivalData data = all.holding(estimable, zeros);
    Objective likelihood = likelihood(data, work);
    double[] origin = new double[estimable.length];
    boolean reusable = estimable.length == zeros.length;
    // A wild value that the sample missed can make its estimate a far worse start than zero.
    double[] guess = start(data);
    Evaluation atGuess = reusable && Vectors.maxAbs(guess) == 0 ? atZero : likelihood.at(guess);
    Objective remembering = b -> Arrays.equals(b, guess) ? atGuess : likelihood.at(b);
    double[] first = atGuess.value() >= atZero.value() ? guess : origin;
    Solution solution = Newton.stabilised(remembering, first, origin, Newton.EXACT);
    double value =
        solution.stabilised()
            ? likelihood.at(solution.estimate()).value()
            : solution.last().value();
    return new CoxFit(estimable, data, solution, atZero.value(), value);
  }

  private static Objective likelihood(SurvivalData data, Work work) {
    return data.rows() < LARGE
        ? new PartialLikelihood(data)
        : PartialLikelihood.inTwoParts(data, work);
  }

  private static double[] start(SurvivalData data) {
    double[] zeros = new double[data.columns()];
    if (data.rows() < LARGE) {
      return zeros;
    }
    SurvivalData sample =
        data.subset(IntStream.range(0, data.rows() / SAMPLED).map(i -> i * SAMPLED).toArray());
    // A start with a large error, as for a rare level, would not help.
    return Newton.maximise(new PartialLikelihood(sample), zeros, 0.01)
        .filter(
            found -> IntStream.range(0, zeros.length).allMatch(k -> found.inverse()[k][k] < 0.01))
        .map(Solution::estimate)
        .orElse(zeros);
  }

  /** The inverse information or, for robust data, the sandwich over clusters. */
  public double[][] covariance(Work work) {
    double[][] inverse = solution.inverse();
    if (!data.robust() || estimable.length == 0) {
      return inverse;
    }
    double[] oneCell = {Double.POSITIVE_INFINITY};
    Curve constant = Curve.constant(solution.estimate());
    ScoreCells cells = ScoreCells.of(data, constant, oneCell, ScoreCells.Detail.BASELINE, work);
    double[][] influence = new Martingales(data, cells).clusterSums(inverse, work);
    return Matrices.gram(influence);
  }
}
