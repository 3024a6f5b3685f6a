package smoothcox.model;

import java.util.Arrays;
import java.util.function.BiConsumer;
import smoothcox.cox.Baseline;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/** A fitted model with eta(subject, t) = offset + b(t)'x, for coefficients b that follow curves. */
public interface CoefficientModel extends FittedModel {
  /** The coefficients, in standard units. */
  Curve curve();

  /** The coefficients at a time, of which {@link #curve} may be only a close copy. */
  default double[] coefficients(double time) {
    return curve().at(time);
  }

  /** The ends of cells of time so short that the coefficients hardly change within one. */
  double[] cellEnds();

  /** The coefficients' errors, on cells that also end at {@code times}. */
  CoefficientErrors coefficientErrors(double[] times, Work work);

  @Override
  default double logRelativeHazard(Subject subject, double time) {
    return subject.offset() + curve().along(time, subject.covariates());
  }

  @Override
  default BiConsumer<Subject, double[]> logRelativeHazards(double[] times) {
    return linear(Arrays.stream(times).mapToObj(curve()::at).toArray(double[][]::new));
  }

  @Override
  default BiConsumer<Subject, double[]> exactLogRelativeHazards(double[] times) {
    return linear(Arrays.stream(times).mapToObj(this::coefficients).toArray(double[][]::new));
  }

  private static BiConsumer<Subject, double[]> linear(double[][] byTime) {
    double[][] byColumn = Matrices.transpose(byTime);
    return (subject, values) -> {
      Arrays.fill(values, subject.offset());
      for (int k = 0; k < byColumn.length; k++) {
        Vectors.addScaled(values, subject.covariates()[k], byColumn[k]);
      }
    };
  }

  @Override
  default double[] baselineJumps() {
    return Baseline.of(data(), curve(), ScoreCells.tolerance(data())).hazard();
  }

  @Override
  default HazardErrors hazardErrors(double[] times, Work work) {
    return new LinearHazardErrors(this, coefficientErrors(times, work));
  }

  @Override
  default double[] martingaleResiduals(Work work) {
    return new Martingales(data(), cells(work)).residuals(work);
  }

  @Override
  default double[][] schoenfeldResiduals(Work work) {
    return cells(work).baseline().schoenfeld(data());
  }

  private ScoreCells cells(Work work) {
    return ScoreCells.of(data(), curve(), cellEnds(), ScoreCells.Detail.BASELINE, work);
  }
}
