package smoothcox.timevarying;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static smoothcox.timevarying.Cohorts.P;

import java.util.Arrays;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import smoothcox.cox.CoxFit;
import smoothcox.cox.Line;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

class LinearisationTest {
  /** With a node at every event and no prior, so that each identity below is exact. */
  private static Linearisation exact(LocalModel model, ScoreCells cells) {
    return new Linearisation(
        model, cells, cells.time(), LocalSmoother.ridge(model, cells.count(), 0));
  }

  private static ScoreCells atCox(LocalModel model) {
    return Cohorts.cells(model, Curve.constant(model.cox()));
  }

  private static double[] anyScores(ScoreCells cells) {
    return new Random(5).doubles(cells.count() * P, -1, 1).toArray();
  }

  /** U - V d for one cell and column: what is left of a score after the coefficients move by d. */
  private static double left(ScoreCells cells, double[] scores, int b, int column, double[] d) {
    return scores[b * P + column]
        - Vectors.dot(Matrices.unpack(cells.information()[b], P)[column], d);
  }

  @Test
  void theChangeSolvesBothScoreEquations() {
    LocalModel model = Cohorts.model(0.8, 0, 1);
    ScoreCells cells = atCox(model);
    double[] scores = anyScores(cells);
    double[][] change = exact(model, cells).apply(scores).values();
    double[] constantScores = new double[P];
    for (int g = 0; g < cells.count(); g++) {
      double localScore = 0;
      for (int b = 0; b < cells.count(); b++) {
        double u = (cells.time()[b] - cells.time()[g]) / 0.8;
        localScore += Math.max(0, 1 - u * u) * left(cells, scores, b, 1, change[g]);
      }
      assertEquals(0, localScore, 1e-10);
      for (int column : model.constant()) {
        constantScores[column] += left(cells, scores, g, column, change[g]);
        assertEquals(change[0][column], change[g][column]);
      }
    }
    assertArrayEquals(new double[P], constantScores, 1e-10);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 1})
  void scoreWeightsGiveTheSameChangeAsTheScoresThemselves(int degree) {
    LocalModel model = Cohorts.model(0.8, degree, 0, 2);
    ScoreCells cells = atCox(model);
    Linearisation linear = exact(model, cells);
    double[] scores = anyScores(cells);
    double[] onNodes = new Random(6).doubles(cells.count()).toArray();
    double[] contrast = {1, -2, 0.5};
    assertEquals(
        Vectors.dot(Matrices.combine(onNodes, linear.apply(scores).values()), contrast),
        Vectors.dot(scores, linear.combination().add(onNodes, contrast).scoreWeights()),
        1e-9);
  }

  @Test
  void aLocalLinearStepRecoversALineExactly() {
    LocalModel model = Cohorts.model(0.8, 1, 0, 2);
    ScoreCells cells = atCox(model);
    Line line = new Line(new double[] {0.3, -1, 2}, new double[] {1, 0, -0.5}, 0);
    double[] scores = new double[cells.count() * P];
    for (int b = 0; b < cells.count(); b++) {
      double[][] information = Matrices.unpack(cells.information()[b], P);
      System.arraycopy(Matrices.times(information, line.at(cells.time()[b])), 0, scores, b * P, P);
    }
    Curve change = exact(model, cells).apply(scores);
    for (double time : cells.time()) {
      assertArrayEquals(line.at(time), change.at(time), 1e-9);
    }
  }

  @Test
  void anInfiniteWindowGivesTheCoxEstimateAndItsCovariance() {
    LocalModel model = Cohorts.model(Double.POSITIVE_INFINITY, 0, 0, 2);
    ScoreCells near = Cohorts.cells(model, Curve.constant(Vectors.scaled(1.001, model.cox())));
    assertArrayEquals(model.cox(), exact(model, near).oneStep().at(1), 1e-6);

    ScoreCells cells = atCox(model);
    Linearisation linear = exact(model, cells);
    ScoreNoise noise = ScoreNoise.of(model.data(), cells, Work.serial());
    double[][] influences = new double[P][];
    Arrays.setAll(
        influences, k -> linear.combination().add(7, Vectors.unit(P, k)).influence(noise));
    double[][] expected = CoxFit.of(model.data()).covariance(Work.serial());
    for (int k = 0; k < P; k++) {
      assertArrayEquals(expected[k], Matrices.gram(influences)[k], 1e-6);
    }
  }
}
