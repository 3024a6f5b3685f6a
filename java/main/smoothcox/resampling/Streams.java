package smoothcox.resampling;

import java.util.Arrays;
import org.apache.commons.rng.UniformRandomProvider;
import org.apache.commons.rng.core.source64.SplitMix64;
import org.apache.commons.rng.core.source64.XoRoShiRo128PlusPlus;
import org.apache.commons.rng.sampling.distribution.AhrensDieterMarsagliaTsangGammaSampler;
import org.apache.commons.rng.sampling.distribution.ZigguratSampler;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;

/** Random streams that depend on a seed and a replicate's number alone. */
public final class Streams {
  private Streams() {}

  public static UniformRandomProvider of(long seed, int replicate) {
    SplitMix64 mixer =
        new SplitMix64(new SplitMix64(seed).next() ^ new SplitMix64(~(long) replicate).next());
    return new XoRoShiRo128PlusPlus(mixer.next(), mixer.next());
  }

  public static double[] normals(UniformRandomProvider random, int count) {
    var sampler = ZigguratSampler.NormalizedGaussian.of(random);
    double[] values = new double[count];
    for (int i = 0; i < count; i++) {
      values[i] = sampler.sample();
    }
    return values;
  }

  /**
   * The case weights times an Exp(1) multiplier for each cluster. A frequency w stands for w
   * subjects, so its multiplier is the mean of w such draws.
   */
  public static double[] bootstrapWeights(UniformRandomProvider random, SurvivalData data) {
    int[] cluster = data.cluster();
    int clusters = data.clusters();
    double[] multiplier = exponentialWeights(random, cluster, clusters);
    double[] weight = data.weight();
    if (!data.robust() && Vectors.maxAbs(weight) > 1) {
      double[] copies = new double[clusters];
      for (int i = 0; i < weight.length; i++) {
        copies[cluster[i]] = Math.max(copies[cluster[i]], weight[i]);
      }
      double[] means = Arrays.stream(copies).map(w -> meanOfExponentials(random, w)).toArray();
      Arrays.setAll(multiplier, i -> means[cluster[i]]);
    }
    Arrays.setAll(multiplier, i -> multiplier[i] * weight[i]);
    return multiplier;
  }

  private static double meanOfExponentials(UniformRandomProvider random, double count) {
    return AhrensDieterMarsagliaTsangGammaSampler.of(random, count, 1 / count).sample();
  }

  /** One Exp(1) weight per cluster, repeated for each of its rows. */
  private static double[] exponentialWeights(
      UniformRandomProvider random, int[] cluster, int clusters) {
    var sampler = ZigguratSampler.Exponential.of(random);
    double[] byCluster = new double[clusters];
    for (int c = 0; c < clusters; c++) {
      byCluster[c] = Math.max(sampler.sample(), 1e-12);
    }
    return Vectors.select(byCluster, cluster);
  }
}
