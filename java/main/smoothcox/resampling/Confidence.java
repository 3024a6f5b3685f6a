package smoothcox.resampling;

import java.util.Arrays;
import java.util.function.IntFunction;
import org.apache.commons.math3.special.Erf;
import smoothcox.numerics.Interrupts;

/**
 * The one band routine: the critical value c such that |error| / scale stays below c everywhere
 * with probability {@code level}, (3.3) to (3.6) of Tian, Zucker and Wei (2003).
 */
public record Confidence(double level, int draws, long seed) {

  /** The two-sided normal quantile. */
  public double pointwise() {
    return Math.sqrt(2) * Erf.erfInv(level);
  }

  /** The critical value of the equal-precision band, by simulation; never below the pointwise. */
  public double simultaneous(double[][] factors) {
    return Math.max(pointwise(), simultaneous(factors, GaussianProcess.standardErrors(factors)));
  }

  /** The critical value of a band whose width follows {@code scale}, by simulation. */
  public double simultaneous(double[][] factors, double[] scale) {
    GaussianProcess process = new GaussianProcess(factors);
    return critical(k -> process.draw(Streams.of(seed, k)), draws, scale);
  }

  /** The critical value from given errors, such as bootstrap ones. A scale of 0 is left out. */
  public double critical(IntFunction<double[]> errors, int count, double[] scale) {
    double[] suprema = new double[count];
    for (int k = 0; k < count; k++) {
      Interrupts.check();
      double[] error = errors.apply(k);
      for (int i = 0; i < scale.length; i++) {
        if (scale[i] > 0 && Math.abs(error[i]) > suprema[k] * scale[i]) {
          suprema[k] = Math.abs(error[i]) / scale[i];
        }
      }
    }
    Arrays.sort(suprema);
    return suprema[Math.min(count, (int) Math.ceil(level * (count + 1) - 1e-9)) - 1];
  }
}
