package smoothcox.terms;

import java.util.Arrays;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.CubicSplines;

/** The functions that are 0 up to one of some ascending times, and 1 after it. */
record StepsInTime(double[] jumps) implements TimeBasis {
  @Override
  public int size() {
    return jumps.length;
  }

  @Override
  public CubicSplines.Values at(double time) {
    return new CubicSplines.Values(0, Vectors.filled(Sorted.countBelow(jumps, time), 1));
  }

  @Override
  public double[] level() {
    return new double[0];
  }

  @Override
  public double[][] integrals(double origin, double[] times) {
    return Arrays.stream(times)
        .mapToObj(
            t -> Arrays.stream(jumps).map(j -> Math.max(0, t - Math.max(j, origin))).toArray())
        .toArray(double[][]::new);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof StepsInTime same && Arrays.equals(jumps, same.jumps);
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(jumps);
  }
}
