package smoothcox.resampling;

import org.apache.commons.rng.UniformRandomProvider;
import org.apache.commons.rng.core.source64.SplitMix64;
import org.apache.commons.rng.core.source64.XoRoShiRo128PlusPlus;
import org.apache.commons.rng.sampling.distribution.ZigguratSampler;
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

  /** One Exp(1) weight per cluster, repeated for each of its rows. */
  public static double[] exponentialWeights(
      UniformRandomProvider random, int[] cluster, int clusters) {
    var sampler = ZigguratSampler.Exponential.of(random);
    double[] byCluster = new double[clusters];
    for (int c = 0; c < clusters; c++) {
      byCluster[c] = Math.max(sampler.sample(), 1e-12);
    }
    return Vectors.select(byCluster, cluster);
  }
}
