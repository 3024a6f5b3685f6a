package smoothcox.timevarying;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static smoothcox.timevarying.Cohorts.P;

import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.CoxSampler;
import smoothcox.resampling.Streams;
import smoothcox.smoothing.Curve;

/** The parts of both tests. test-tv-literal.R checks their statistics against literal formulas. */
class ConstancyTest {
  private static final int[][] TERMS = {{0}, {1, 2}, {0, 1, 2}};
  private static final Work WORK = Work.serial();

  @Test
  void theLinearNullFitSolvesItsScoreEquations() {
    LocalModel model = Cohorts.model(0.8, 0, 0);
    ScoreCells cells = Cohorts.cells(model, NullFit.of(model, ConstancyNull.LINEAR).curve());
    assertArrayEquals(new double[P], Matrices.combine(cells.events(), cells.score()), 1e-8);
    assertArrayEquals(new double[P], Matrices.combine(cells.time(), cells.score()), 1e-8);
  }

  /** No one in this cohort is censored before the end, so a time drawn is a time observed. */
  @Test
  void theBootstrapDrawsEachSubjectFromTheirOwnChangingHazard() {
    LocalModel model = Cohorts.model(0.8, 0, 0);
    SurvivalData data = model.data();
    double[] times = data.timeline().groupTime;
    double[] baseline = new double[times.length];
    Arrays.setAll(baseline, g -> 0.02 * (g + 1));
    double[] risk = new double[data.rows()];
    Arrays.fill(risk, 0.7);
    var sampler = new CoxSampler(data, baseline, risk, CoxSampler.Censoring.CONDITIONAL);
    for (double slope : new double[] {-2.5, 0, 3}) {
      double[] slopes = new double[data.rows()];
      Arrays.fill(slopes, slope);
      double[] died = new double[times.length];
      for (int k = 0; k < 400; k++) {
        Timeline drawn = sampler.drawWithTrend(Streams.of(1, k), slopes, 0.6).timeline();
        for (int g = 0; g < drawn.groups(); g++) {
          died[Sorted.countBelow(times, drawn.groupTime[g])] += drawn.groupSize[g] / 48_000.0;
        }
      }
      double hazard = 0;
      double surviving = 1;
      for (int g = 0; g < times.length; g++) {
        hazard += 0.02 * 0.7 * Math.exp(slope * (times[g] - 0.6));
        surviving -= died[g];
        assertEquals(Math.exp(-hazard), surviving, 0.008);
      }
    }
  }

  @ParameterizedTest
  @EnumSource(ConstancyNull.class)
  void noGainIsLeftToAnInfiniteWindow(ConstancyNull hypothesis) {
    LocalModel[] models = {Cohorts.model(Double.POSITIVE_INFINITY, 0, 0)};
    var test = new LikelihoodRatioTest(models, hypothesis, TERMS, WORK);
    assertArrayEquals(new double[TERMS.length], test.statistics(true), 1e-6);
    // Simulated scores are residuals from the null fit too, so they leave no gain either.
    double[] simulated = test.multipliers().replicates().apply(Streams.of(1, 0)).orElseThrow();
    assertArrayEquals(new double[TERMS.length], simulated, 1e-9);
  }

  @ParameterizedTest
  @EnumSource(ConstancyNull.class)
  void simulatedPathsHaveUnitVarianceOnceStandardised(ConstancyNull hypothesis) {
    LocalModel model = Cohorts.model(0.8, 0, 0, 1, 2);
    var options =
        new Departures.Options(hypothesis, Departures.Estimate.ONE_STEP, Departures.Variance.MODEL);
    var test =
        new CumulativeTest(
            new Departures(model, Curve.constant(model.cox()), options, TERMS, WORK), TERMS);
    double[] squares = new double[test.observed().length];
    for (int k = 0; k < 4000; k++) {
      double[] path = test.draw(Streams.of(2, k));
      double[] standardised = test.standardised(path);
      Arrays.setAll(squares, i -> squares[i] + standardised[i] * standardised[i] / 4000);
      double[] firstColumn = Arrays.copyOf(standardised, test.times().length);
      assertEquals(Vectors.maxAbs(firstColumn), test.statistics(path)[0], 1e-9);
    }
    for (double variance : squares) {
      assertEquals(1, variance, 0.08);
    }
  }
}
