package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.IntUnaryOperator;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import smoothcox.cox.Martingales;
import smoothcox.cox.Newton;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Quadratic;
import smoothcox.posterior.Study;
import smoothcox.resampling.ScoreNoise;

/**
 * The log partial likelihood as a quadratic in theta, from one sweep over the risk sets.
 *
 * <p>Cell b, at time t, has the score U and the information I at the pilot coefficients c. With d =
 * b(t) - c it adds U'd - d'I d / 2 to the log likelihood at the pilot.
 *
 * @param data the rows that were swept, with any shift in their offsets
 */
record PartialExpansion(
    Sweep sweep, SurvivalData data, double[] point, ScoreCells cells, Quadratic quadratic)
    implements Expansion {
  /**
   * What all the sweeps of one model share.
   *
   * @param patterns absent if the model has only the data's columns
   */
  record Sweep(Study study, Layout layout, double[] ends, Optional<ExposurePatterns> patterns) {
    /** The expansion for {@code point}, with the coefficients {@code steps} in each cell. */
    PartialExpansion along(double[] point, double[][] steps, double[] shift, Work work) {
      SurvivalData data = shift.length == 0 ? study.data() : study.data().shifted(shift);
      ScoreCells.Detail detail =
          shift.length == 0 ? ScoreNoise.detail(data, false) : ScoreCells.Detail.BASELINE;
      ScoreCells cells =
          patterns.isEmpty()
              ? ScoreCells.ofSteps(data, ends, steps, detail, work)
              : ExposureSweep.of(
                  data, patterns.get(), ends, steps, detail == ScoreCells.Detail.BASELINE, work);
      return new PartialExpansion(this, data, point, cells, quadraticOf(cells));
    }

    private Quadratic quadraticOf(ScoreCells cells) {
      double constant = cells.logLikelihood();
      double[] linear = new double[layout.size()];
      double[][] information = new double[layout.size()][layout.size()];
      for (int b = 0; b < cells.count(); b++) {
        Interrupts.check();
        double[] pilot = cells.coefficients()[b];
        double[][] own = Matrices.unpack(cells.information()[b], layout.columns());
        double[] pull = Matrices.times(own, pilot);
        constant -= Vectors.dot(pilot, Vectors.plus(cells.score()[b], 0.5, pull));
        layout.addGradient(linear, cells.time()[b], Vectors.plus(cells.score()[b], 1, pull));
        layout.addInformation(information, cells.time()[b], own);
      }
      double[][] ridge =
          Stream.concat(
                  IntStream.range(0, study.ridge().length)
                      .filter(k -> study.ridge()[k] > 0)
                      .mapToObj(
                          k -> Vectors.scaled(Math.sqrt(study.ridge()[k]), average(cells, k))),
                  Exposure.ridgeRows(layout).stream())
              .toArray(double[][]::new);
      for (double[] row : ridge) {
        Forms.addOuter(information, 1, row);
      }
      return new Quadratic(constant, linear, information, ridge, 0);
    }

    /** The weights on theta that average a column's curve, each cell by its information. */
    private double[] average(ScoreCells cells, int column) {
      double[] weights = new double[cells.count()];
      int diagonal = Matrices.packedLength(column + 1) - 1;
      Arrays.setAll(
          weights,
          b ->
              Math.max(
                  cells.information()[b][diagonal], Newton.LEAST_INFORMATION * cells.events()[b]));
      double[] average = new double[layout.size()];
      for (int b = 0; b < weights.length; b++) {
        double[] share = Vectors.scaled(weights[b], Vectors.unit(layout.columns(), column));
        layout.addGradient(average, cells.time()[b], share);
      }
      return Vectors.scaled(1 / Vectors.sum(weights), average);
    }
  }

  /** The information per event is the covariance of the columns among those at risk. */
  @Override
  public Evidence evidence() {
    double perEvent = 1 / sweep.study().events().total();
    double[] packed =
        Matrices.combine(Vectors.filled(cells.count(), perEvent), cells.information());
    return new Evidence(
        sweep.study().events(),
        cells.time(),
        Vectors.scaled(perEvent, cells.events()),
        Matrices.unpack(packed, cells.columns()));
  }

  @Override
  public Pilot pilot(double[][] covariance) {
    return new StepPilot(this, covariance);
  }

  @Override
  public double[][] scoreCovariance(Work work) {
    Layout layout = sweep.layout();
    if (sweep.patterns().isPresent()) {
      // With no curve in the time of follow-up, the cells need not be told apart.
      ScoreCells used = layout.varying().length == 0 ? merged(cells, b -> 0) : cells;
      ExposureMartingales martingales = new ExposureMartingales(data, sweep.patterns().get(), used);
      return new ExposureScores(data, layout, used, martingales).covariance(work);
    }
    ScoreNoise noise = ScoreNoise.of(data, cells, work);
    double[][] influences = new double[layout.size()][];
    work.forEach(
        "Summing within clusters",
        influences.length,
        i ->
            influences[i] =
                noise.influence(scoreWeights(layout, cells, Vectors.unit(layout.size(), i))));
    return Matrices.gram(influences);
  }

  /** The weights on the cells' scores that give the inner product of theta's score with v. */
  static double[] scoreWeights(Layout layout, ScoreCells cells, double[] v) {
    int p = layout.columns();
    double[] weights = new double[cells.count() * p];
    for (int b = 0; b < cells.count(); b++) {
      System.arraycopy(layout.coefficients(v, cells.time()[b]), 0, weights, b * p, p);
    }
    return weights;
  }

  @Override
  public double[][] rowCoefficients() {
    return cells.coefficients();
  }

  @Override
  public BiConsumer<Integer, RowVisitor> rows() {
    return rowsIn(cells);
  }

  @Override
  public BiConsumer<Integer, RowVisitor> rows(int[] periods) {
    return rowsIn(merged(cells, b -> periods[b]));
  }

  /**
   * The cells with those neighbours joined that have the same period and the same coefficients. The
   * result serves for martingales alone: it has the baseline, but only the last cell's other sums.
   */
  static ScoreCells merged(ScoreCells cells, IntUnaryOperator period) {
    double[][] steps = cells.coefficients();
    int[] last =
        IntStream.range(0, cells.count())
            .filter(
                b ->
                    b + 1 == cells.count()
                        || period.applyAsInt(b) != period.applyAsInt(b + 1)
                        || !Arrays.equals(steps[b], steps[b + 1]))
            .toArray();
    UnaryOperator<double[][]> kept =
        rows -> Arrays.stream(last).mapToObj(b -> rows[b]).toArray(double[][]::new);
    return new ScoreCells(
        Vectors.select(cells.ends(), last),
        Vectors.select(cells.time(), last),
        Vectors.select(cells.events(), last),
        kept.apply(steps),
        kept.apply(cells.score()),
        kept.apply(cells.information()),
        new double[0][],
        cells.baseline(),
        cells.logLikelihood());
  }

  private BiConsumer<Integer, RowVisitor> rowsIn(ScoreCells visited) {
    BiConsumer<Integer, Martingales.Visitor> martingales =
        sweep.patterns().isEmpty()
            ? new Martingales(data, visited)::visit
            : new ExposureMartingales(data, sweep.patterns().get(), visited)::visit;
    int[] stretch = Arrays.stream(visited.ends()).mapToInt(cells::cellOf).toArray();
    Timeline timeline = data.timeline();
    int p = cells.columns();
    return (row, visitor) -> {
      int last = timeline.event[row] ? visited.cellOf(timeline.stop[row]) : -1;
      double[] cross = new double[p];
      martingales.accept(
          row,
          (cell, martingale, score, hazard) -> {
            // The score is the event's x - E less the integral of x - E over the row's hazard.
            for (int k = 0; k < p; k++) {
              cross[k] = -score[k];
            }
            if (cell == last) {
              Vectors.addScaled(cross, 1, eventResidual(row));
            }
            visitor.accept(
                stretch[cell], martingale, (cell == last ? 1 : 0) - martingale, score, cross);
          });
    };
  }

  private double[] eventResidual(int row) {
    double[] means = cells.baseline().riskSetMean();
    int p = cells.columns();
    if (sweep.patterns().isPresent()) {
      return sweep.patterns().get().eventResidual(row, p, means);
    }
    double[] residual = data.covariates(row);
    Arrays.setAll(residual, k -> residual[k] - means[data.timeline().lastGroup[row] * p + k]);
    return residual;
  }
}
