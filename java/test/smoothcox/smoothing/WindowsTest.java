package smoothcox.smoothing;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertThrows;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import smoothcox.numerics.InputException;

class WindowsTest {
  private static EventSpread oneEach(int count) {
    double[] points = IntStream.rangeClosed(1, count).asDoubleStream().toArray();
    return new EventSpread(points, Arrays.stream(points).map(p -> 1).toArray());
  }

  @Test
  void aSpanWidensTowardsTheEnds() {
    Windows windows = Windows.span(Kernel.EPANECHNIKOV, oneEach(100), 0.2, 0);
    assertEquals(10, windows.at(50).bandwidth(), 1e-9);
    assertEquals(19.5, windows.at(1).bandwidth(), 1e-9);
  }

  @Test
  void aHeavyTieKeepsItsWeight() {
    EventSpread events = new EventSpread(new double[] {1, 2, 3}, new double[] {1, 98, 1});
    assertTrue(Windows.span(Kernel.EPANECHNIKOV, events, 0.1, 0).at(2).weight(2) > 0);
  }

  @Test
  void theGridStepsOverEmptyStretches() {
    EventSpread events = new EventSpread(new double[] {1, 2, 1e6}, new double[] {1, 1, 1});
    double[] grid = Windows.fixed(Kernel.UNIFORM, events, 1, 0).grid(1, 1e6, 4, 10);
    assertTrue(grid.length < 20);
    assertEquals(1e6, grid[grid.length - 1]);
  }

  @Test
  void tooFineAGridIsRefused() {
    Windows windows = Windows.fixed(Kernel.UNIFORM, oneEach(10_000), 2, 0);
    assertThrows(InputException.class, () -> windows.grid(1, 10_000, 4, 10));
  }

  @Test
  void integralWeightsAreTheTrapezoidRuleWithFlatEnds() {
    assertArrayEquals(
        new double[] {1.5, 1.25, 0.25}, Curve.integralWeights(new double[] {1, 2, 4}, 0, 3), 1e-12);
  }
}
