package smoothcox.posterior;

import static org.junit.jupiter.api.Assertions.assertArrayEquals;
import static org.junit.jupiter.api.Assertions.assertEquals;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import org.junit.jupiter.api.Test;
import smoothcox.numerics.NormalMixture;
import smoothcox.numerics.Vectors;

class AveragingTest {
  private static final double[][] NO_FLAT = new double[0][];

  /** One entry with the prior N(0, a^2), whose amplitudes are equally probable. */
  private static Block oneEntry() {
    return Block.of(
        NO_FLAT,
        List.of(new Block.Kernel(new double[][] {{1}}, 1)),
        Vectors.filled(Block.AMPLITUDES.length, 1));
  }

  /** The density of an estimate with the given variance, under each amplitude. */
  private static double[] densities(double estimate, double variance) {
    return Arrays.stream(Block.AMPLITUDES)
        .map(a -> a * a + variance)
        .map(total -> Math.exp(-estimate * estimate / total / 2) / Math.sqrt(total))
        .toArray();
  }

  @Test
  void theOneNormalPriorGivesTheMeanAndVarianceOfTheMixture() {
    double information = 25;
    double estimate = 0.5;
    double[] weights = densities(estimate, 1 / information);
    double mean = 0;
    double square = 0;
    for (int a = 0; a < weights.length; a++) {
      double variance = 1 / (information + Math.pow(Block.AMPLITUDES[a], -2));
      double own = variance * information * estimate;
      mean += weights[a] / Vectors.sum(weights) * own;
      square += weights[a] / Vectors.sum(weights) * (variance + own * own);
    }
    Averaging averaging =
        new Averaging(
            oneEntry(), new double[][] {{information}}, new double[] {information * estimate}, 1);
    Smoothness prior = averaging.smoothness(List.of(averaging));
    double variance = 1 / (information + prior.precision()[0][0]);
    assertEquals(mean, variance * information * estimate, 1e-10);
    assertEquals(square - mean * mean, variance + prior.between()[0][0], 1e-8);
  }

  @Test
  void blocksThatShareTheirSettingsMultiplyTheirEvidence() {
    List<Averaging> sharing =
        DoubleStream.of(0.1, 0.9)
            .mapToObj(
                estimate ->
                    new Averaging(
                        oneEntry(), new double[][] {{16}}, new double[] {16 * estimate}, 1))
            .toList();
    double[] expected = densities(0.1, 1.0 / 16);
    Arrays.setAll(expected, a -> expected[a] * densities(0.9, 1.0 / 16)[a]);
    assertArrayEquals(
        Vectors.scaled(1 / Vectors.sum(expected), expected),
        Averaging.probabilities(sharing)[0],
        1e-12);
  }

  @Test
  void aMixtureWithTwoModesHasLimitsThatReachBoth() {
    NormalMixture mixture =
        NormalMixture.of(new double[] {0.9, 0.1}, new double[] {0, 1}, new double[] {0.01, 0.01});
    // The upper 2.5% are the top quarter of the smaller mode, whose standard deviation is 0.1 or,
    // with the least other error of 1% of the variance, the root of 0.011.
    assertEquals(
        0.9 + 0.6745 * Math.sqrt(0.011), mixture.quantile(1.96, mixture.accounted()), 1e-3);
  }
}
