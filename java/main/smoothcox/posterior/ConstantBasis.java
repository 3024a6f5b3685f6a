package smoothcox.posterior;

import java.util.Arrays;
import smoothcox.smoothing.CubicSplines;

/** The basis of a constant coefficient: the one function that is always 1. */
public enum ConstantBasis implements TimeBasis {
  ONE;

  private static final CubicSplines.Values VALUE = new CubicSplines.Values(0, new double[] {1});

  @Override
  public int size() {
    return 1;
  }

  @Override
  public CubicSplines.Values at(double time) {
    return VALUE;
  }

  @Override
  public double[] level() {
    return new double[] {1};
  }

  @Override
  public double[][] integrals(double origin, double[] times) {
    return Arrays.stream(times).mapToObj(t -> new double[] {t - origin}).toArray(double[][]::new);
  }
}
