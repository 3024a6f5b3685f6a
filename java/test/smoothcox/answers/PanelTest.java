package smoothcox.answers;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** A hundred jumps of unequal size, at times that crowd towards 0. */
class PanelTest {
  private static final double[] TIMES =
      IntStream.rangeClosed(1, 100).mapToDouble(g -> g * g / 1e4).toArray();
  private static final double[] JUMPS =
      IntStream.range(0, 100).mapToDouble(g -> 1.0 / (101 - g)).toArray();

  private static double[] atNodes(Panel panel, DoubleUnaryOperator risk) {
    return Arrays.stream(panel.nodes).map(risk).toArray();
  }

  private static double sum(DoubleUnaryOperator risk, int from, int to) {
    return IntStream.range(from, to)
        .mapToDouble(g -> JUMPS[g] * risk.applyAsDouble(TIMES[g]))
        .sum();
  }

  @Test
  void aPolynomialOfDegreeFourIsSummedExactly() {
    DoubleUnaryOperator risk = t -> 2 - t + 3 * Math.pow(t, 4);
    Panel panel = new Panel(TIMES, JUMPS, 10, 90);
    double[] values = atNodes(panel, risk);
    assertEquals(sum(risk, 10, 90), panel.total(values, 0), 1e-12);
    assertEquals(sum(risk, 10, 37), panel.before(37, values, 0, true), 1e-12);
    assertEquals(sum(risk, 10, 37), panel.before(37, values, 0, false), 1e-12);
  }

  @Test
  void aShortRunIsExactForAnyRisk() {
    DoubleUnaryOperator risk = t -> t > 0.0015 ? 9 : 1;
    Panel panel = new Panel(TIMES, JUMPS, 2, 5);
    assertEquals(sum(risk, 2, 5), panel.total(atNodes(panel, risk), 0), 1e-15);
  }

  @Test
  void theRoughnessExceedsTheErrorWhereverTheRiskJumps() {
    Panel panel = new Panel(TIMES, JUMPS, 0, 100);
    for (int g = 0; g < 99; g++) {
      double jump = TIMES[g];
      DoubleUnaryOperator risk = t -> t > jump ? 1.01 : 1;
      double[] values = atNodes(panel, risk);
      double error = Math.abs(panel.total(values, 0) / sum(risk, 0, 100) - 1);
      assertTrue(error < panel.roughness(values, 0));
    }
  }
}
