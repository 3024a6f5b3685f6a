package smoothcox.link;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.Stream;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.data.SurvivalData;
import smoothcox.link.LocalLinks.Estimates;
import smoothcox.resampling.Streams;

/**
 * The weighted bootstrap of a kernel link: both steps are run again under random weights. Each
 * replicate starts at the estimate and stays in its local maximum, so the replicates serve the
 * link's bands but not the tests of the direction.
 *
 * <p>Every replicate's index has mean 0 and standard deviation 1 in the original data, so its link
 * can be compared with the estimate's whatever the covariates' units and origins. A replicate is a
 * row: the direction in the user's units, the slopes at the fit's nodes, and the corrected slopes
 * at theirs.
 */
public final class KernelResampler {
  private final KernelModel model;
  private final double[] direction;
  private final Estimates plain;
  private final Estimates corrected;

  public KernelResampler(
      KernelModel model, double[] direction, double[] nodes, double[] correctedNodes) {
    this.model = model;
    this.direction = direction;
    plain = model.along(direction).solve(nodes, LocalLinks.ROUGH);
    corrected = model.corrected().along(direction).solve(correctedNodes, LocalLinks.ROUGH);
  }

  public int width() {
    return direction.length + plain.stabilised().length + corrected.stabilised().length;
  }

  public Optional<double[]> replicate(UniformRandomProvider random) {
    KernelModel weighted = model.withData(reweighted(model.data(), random));
    try {
      Optional<double[]> found =
          model.free() == 0
              ? Optional.of(direction)
              : new DirectionSearch(weighted).refit(direction, plain).map(p -> p.direction());
      return found.map(
          b ->
              Stream.of(
                      model.data().scaling().userCoefficients(b),
                      slopes(weighted, b, plain),
                      slopes(weighted.corrected(), b, corrected))
                  .flatMapToDouble(Arrays::stream)
                  .toArray());
    } catch (ArithmeticException noMaximum) {
      return Optional.empty();
    }
  }

  /** The data under one replicate's weights. */
  static SurvivalData reweighted(SurvivalData data, UniformRandomProvider random) {
    return data.withWeights(Streams.bootstrapWeights(random, data));
  }

  private static double[] slopes(KernelModel model, double[] direction, Estimates original) {
    double[] nodes = original.taylor().nodes();
    return model.along(direction).solve(nodes, LocalLinks.ROUGH, original).link().slopes();
  }
}
