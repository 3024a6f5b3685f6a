package smoothcox.cox;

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

  public static CoxFit of(SurvivalData all) {
    double[] zeros = new double[all.columns()];
    Evaluation atZero = new PartialLikelihood(all).at(zeros);
    int[] estimable = PartialLikelihood.estimable(atZero);
    SurvivalData data = all.holding(estimable, zeros);
    Objective likelihood = new PartialLikelihood(data);
    double[] origin = new double[estimable.length];
    boolean reusable = estimable.length == zeros.length;
    Objective remembering = b -> reusable && Vectors.maxAbs(b) == 0 ? atZero : likelihood.at(b);
    Solution solution = Newton.stabilised(remembering, origin, origin, Newton.EXACT);
    double value =
        solution.stabilised()
            ? likelihood.at(solution.estimate()).value()
            : solution.last().value();
    return new CoxFit(estimable, data, solution, atZero.value(), value);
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
