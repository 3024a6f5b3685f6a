package smoothcox.gaptime;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Vectors;

/** The binned sums against a loop over every pair of a row and an event time. */
class RisksTest {
  private static final int ROWS = 600;
  private static final int STEPS = 40;

  /** Two strata with late entry, and a treatment without a dose and perhaps one with. */
  private static Spells cohort(int treatments) {
    Random random = new Random(1);
    double[] stop = random.doubles(ROWS, 0.3, 2).toArray();
    double[] none = new double[0];
    SurvivalData data =
        SurvivalData.of(
            new Observations(
                random.doubles(ROWS, 0, 0.3).toArray(),
                stop,
                random.ints(ROWS, 0, 2).toArray(),
                random.doubles(ROWS).toArray(),
                none,
                none,
                random.ints(ROWS, 0, 2).toArray(),
                new int[0],
                false,
                false));
    List<Treatment> all =
        List.of(
            Treatment.of(
                data,
                random.doubles(ROWS, 0, 2).toArray(),
                random.doubles(ROWS).map(u -> 1).toArray()),
            Treatment.of(
                data,
                random.doubles(ROWS, 0, 2).toArray(),
                random.doubles(ROWS, 0.5, 1).toArray()));
    return new Spells(data, all.subList(0, treatments));
  }

  private static double largestRelativeError(int treatments) {
    Spells spells = cohort(treatments);
    double[] nodes = IntStream.rangeClosed(0, STEPS).mapToDouble(m -> 2.0 * m / STEPS).toArray();
    double[][] grids = new double[treatments][];
    Arrays.fill(grids, nodes);
    GapLayout layout = new GapLayout(1, grids);
    double[] effects = new double[layout.size()];
    Arrays.setAll(effects, i -> Math.sin(0.1 * i));

    SurvivalData data = spells.data;
    Timeline timeline = data.timeline();
    Hazard hazard =
        new Hazard(new Stretches(spells, layout), effects, spells.bySpell(data.weight()));
    double[] sums = new double[timeline.groups()];
    double[] expected = new double[ROWS];
    for (int i = 0; i < ROWS; i++) {
      for (int g = timeline.firstGroup[i]; g <= timeline.lastGroup[i]; g++) {
        double predictor = data.x()[i] * effects[0];
        for (int k = 0; k < treatments; k++) {
          Treatment own = spells.treatments.get(k);
          predictor += own.dose()[i] * layout.at(effects, k, timeline.groupTime[g] - own.time()[i]);
        }
        sums[g] += Math.exp(predictor);
        expected[i] += Math.exp(predictor) * hazard.jump[g];
      }
    }
    double[] binned = hazard.expected().byRow();
    assertEquals(spells.events.length, Vectors.sum(binned), 1e-9);
    double error = 0;
    for (int g = 0; g < sums.length; g++) {
      error = Math.max(error, Math.abs(sums[g] * hazard.jump[g] - 1));
    }
    for (int i = 0; i < ROWS; i++) {
      error = Math.max(error, expected[i] > 0 ? Math.abs(binned[i] / expected[i] - 1) : binned[i]);
    }
    return error;
  }

  private static double bound(double change) {
    return change * change * Math.exp(change) / 8;
  }

  @Test
  void oneTreatmentStaysWithinTheBound() {
    assertTrue(largestRelativeError(1) <= bound(0.1));
  }

  /** The second treatment's largest dose is 1.3 in standard units. */
  @Test
  void twoTreatmentsStayWithinTheBoundOfTheirSummedChange() {
    assertTrue(largestRelativeError(2) <= bound(0.1 + 0.13));
  }

  @Test
  void andersonSolvesASlowLinearIterationInAFewRounds() {
    double[] rates = {0.99, 0.9, 0.2};
    Anderson anderson = new Anderson();
    double[] x = new double[rates.length];
    for (int round = 0; round < 8; round++) {
      double[] now = x;
      double[] image = new double[rates.length];
      Arrays.setAll(image, i -> 1 + rates[i] * (now[i] - 1));
      x = anderson.next(image, Vectors.plus(image, -1, now));
    }
    assertArrayEquals(new double[] {1, 1, 1}, x, 1e-9);
  }
}
