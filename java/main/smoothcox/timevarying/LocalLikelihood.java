package smoothcox.timevarying;

import java.util.Arrays;
import java.util.function.Consumer;
import smoothcox.cox.EventTerm;
import smoothcox.cox.Line;
import smoothcox.cox.Newton.Solution;
import smoothcox.cox.Objective;
import smoothcox.cox.RiskSweep;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Window;

/**
 * The local partial likelihood (2.2) of Tian, Zucker and Wei (2003): each event's term, weighted by
 * K((s - t) / h). The parameters are b(t) and, for degree 1, its slope per {@code unit} of time.
 */
record LocalLikelihood(SurvivalData data, RiskSweep sweep, Window window, int degree, double unit)
    implements Objective {

  @Override
  public Evaluation at(double[] parameters) {
    LocalSums sums = new LocalSums(data.columns(), degree);
    double[] value = new double[1];
    visit(
        parameters,
        term -> {
          double weight = window.weight(term.time);
          value[0] += weight * term.logLikelihood;
          sums.addVector(weight, position(term), term.score);
          sums.addMatrix(weight, position(term), term.information, term.weight);
        });
    return new Evaluation(value[0], sums.vector(), sums.matrix(), sums.events());
  }

  /**
   * The variance of the multiplier process (3.5): the sum over events of the outer products of I^-1
   * (x - E) K. If {@code fromModel}, each product is replaced by its expectation, which stays sound
   * in a window with a handful of events. A stabilised fit adds its prior's variance.
   */
  double[][] covariance(Solution solution, boolean fromModel) {
    Timeline timeline = data.timeline();
    LocalSums sums = new LocalSums(data.columns(), degree);
    double[] outer = new double[Matrices.packedLength(data.columns())];
    double[] residual = new double[data.columns()];
    visit(
        solution.estimate(),
        term -> {
          Arrays.fill(outer, 0);
          for (int i = 0; i < timeline.groupSize[term.group]; i++) {
            int row = timeline.groupRow[term.group] + i;
            for (int k = 0; k < residual.length; k++) {
              residual[k] = data.x()[row * residual.length + k] - term.riskSetMean[k];
            }
            Matrices.addOuter(outer, data.weight()[row], residual);
          }
          double weight = window.weight(term.time);
          sums.addMatrix(weight * weight, position(term), fromModel ? term.information : outer, 0);
        });
    double[][] meat = Matrices.plusDiagonal(sums.matrix(), solution.penalty());
    return Matrices.times(Matrices.times(solution.inverse(), meat), solution.inverse());
  }

  private double position(EventTerm term) {
    return (term.time - window.centre()) / unit;
  }

  private void visit(double[] parameters, Consumer<EventTerm> visitor) {
    int p = data.columns();
    double[] slope = Vectors.scaled(1 / unit, Arrays.copyOfRange(parameters, p, 2 * p));
    Line line = new Line(Arrays.copyOf(parameters, p), slope, window.centre());
    sweep.run(line, window.from(), window.to(), visitor);
  }
}
