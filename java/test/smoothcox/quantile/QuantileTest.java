package smoothcox.quantile;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.OptionalDouble;
import org.junit.jupiter.api.Test;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;
import smoothcox.quantile.QuantileErrors.Term;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Streams;

class QuantileTest {
  private static final double[] NONE = new double[0];
  private static final double OPEN = Double.POSITIVE_INFINITY;

  /** Deaths at 1, 2 and 3, and a censoring at 10: the jumps are 1/4, 1/3 and 1/2. */
  private static QuantileFit fourSubjects(Estimator estimator, double risk, double p) {
    SurvivalData data =
        SurvivalData.of(
            Observations.simple(new double[] {1, 2, 3, 10}, new int[] {1, 1, 1, 0}, NONE, false));
    Target[] targets = {new Target(NONE, Math.log(risk), 0, p)};
    return QuantileFit.of(data, NONE, NONE, estimator, targets, Double.NEGATIVE_INFINITY);
  }

  private static double quantile(Estimator estimator, double risk, double p) {
    return fourSubjects(estimator, risk, p).estimates()[0];
  }

  @Test
  void eachEstimatorMeetsItsOwnCurveAtAnEventTime() {
    assertEquals(2, quantile(Estimator.PRODUCT, 2, 1 - 0.25), 1e-9);
    assertEquals(2, quantile(Estimator.PRODUCT_LINEAR, 2, 1 - 1.0 / 6), 1e-9);
    assertEquals(2, quantile(Estimator.EXPONENTIAL, 2, 1 - Math.exp(-7.0 / 6)), 1e-9);
  }

  @Test
  void curveThatWouldTurnNegativeFallsToZeroLinearly() {
    assertEquals(0.3, quantile(Estimator.PRODUCT_LINEAR, 5, 0.3), 1e-12);
  }

  @Test
  void nothingIsExtrapolatedPastTheLastEvent() {
    assertEquals(3, quantile(Estimator.PRODUCT, 1, 0.75), 1e-9);
    assertEquals(OPEN, quantile(Estimator.PRODUCT, 1, 0.76));
  }

  @Test
  void hazardIsTheBiweightSmoothRescaledAtTheBoundary() {
    QuantileFit fit = fourSubjects(Estimator.PRODUCT, 1, 0.5);
    double[] jumps = new QuantileErrors(fit, Work.serial()).baseline().hazard();
    KernelHazard hazard = new KernelHazard(fit, jumps, 0, OptionalDouble.of(2));
    double atHalf = 15.0 / 16 * 0.75 * 0.75;
    assertEquals((atHalf / 4 + 15.0 / 16 / 3 + atHalf / 2) / 2, hazard.at(2), 1e-12);
    assertEquals(2 * (atHalf / 4) / 2, hazard.at(0), 1e-12);
  }

  @Test
  void rowsThatContinueOthersDoNotCountAgain() {
    SurvivalData data =
        SurvivalData.of(
            new Observations(
                new double[] {0, 0, 1, 2, 1},
                new double[] {1, 2, 3, 4, 5},
                new int[] {0, 1, 1, 1, 0},
                NONE,
                new double[] {1, 1, 2, 1, 1},
                NONE,
                new int[0],
                new int[0],
                false,
                false));
    // Half of row 2 continues row 0. Row 3 follows a death, and row 4 has another risk.
    assertArrayEquals(
        new double[] {0.2, 0.2, 0.2, 0.2, 0.2},
        Subjects.shares(data, new double[] {0, 0, 0, 0, -1}),
        1e-12);
  }

  @Test
  void brownianDrawsHaveTheCovarianceOfTheoremOne() {
    Term[] terms = {
      new Term(0, 0, 2, new double[] {1}, 1),
      new Term(1, 0, 3, new double[] {-1}, 1),
      new Term(0, 0, 1, new double[] {2}, 1)
    };
    BrownianProcess process = new BrownianProcess(terms, new double[][] {{0.25}});
    double[][] expected = {{2.25, -0.25, 1.5}, {-0.25, 3.25, -0.5}, {1.5, -0.5, 2}};
    int draws = 40_000;
    double[][] found = new double[3][3];
    for (int k = 0; k < draws; k++) {
      double[] errors = process.draw(Streams.of(1, k));
      for (int at = 0; at < 9; at++) {
        found[at / 3][at % 3] += errors[at / 3] * errors[at % 3] / draws;
      }
    }
    for (int i = 0; i < 3; i++) {
      assertArrayEquals(expected[i], found[i], 0.07);
      assertEquals(Math.sqrt(expected[i][i]), process.standardErrors()[i], 1e-8);
    }
  }

  @Test
  void bootstrapTakesItsScaleFromOneStageAndItsLimitsFromTheOther() {
    QuantileFit fit = fourSubjects(Estimator.PRODUCT, 1, 0.5);
    double[][] first = {{1.5}, {2}, {2.5}};
    double[][] second =
        Arrays.stream(new double[] {1.1, 1.6, 1.8, 2.1, 2.3, 3.5, 10})
            .mapToObj(value -> new double[] {value})
            .toArray(double[][]::new);
    QuantileBand half =
        BootstrapBand.of(fit, first, second, Shape.EQUAL_PRECISION, new Confidence(0.5, 7, 0));
    assertEquals(0.8, half.critical(), 1e-9);
    assertArrayEquals(new double[] {2, 0.5, 1.6, 3.5, 1.6, 3.5}, half.limits()[0].toArray(), 1e-9);
    Limits wide =
        BootstrapBand.of(fit, first, second, Shape.EQUAL_PRECISION, new Confidence(0.85, 7, 0))
            .limits()[0];
    assertArrayEquals(new double[] {2, 0.5, 1.1, OPEN, 0, OPEN}, wide.toArray(), 1e-9);
  }
}
