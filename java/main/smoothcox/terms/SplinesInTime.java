package smoothcox.terms;

import java.util.Arrays;
import java.util.Optional;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.CubicSplines;

/** The cubic B-splines in the time of follow-up. They sum to 1. */
record SplinesInTime(CubicSplines cubic) implements TimeBasis {
  static SplinesInTime on(double[] knots) {
    return new SplinesInTime(new CubicSplines(knots));
  }

  @Override
  public int size() {
    return cubic.size();
  }

  @Override
  public CubicSplines.Values at(double time) {
    return cubic.at(time);
  }

  @Override
  public double[] level() {
    return Vectors.filled(size(), 1);
  }

  @Override
  public double[][] integrals(double origin, double[] times) {
    return cubic.integrals(origin, times);
  }

  @Override
  public Optional<CubicSplines> splines() {
    return Optional.of(cubic);
  }

  @Override
  public boolean equals(Object other) {
    return other instanceof SplinesInTime same && Arrays.equals(cubic.knots(), same.cubic.knots());
  }

  @Override
  public int hashCode() {
    return Arrays.hashCode(cubic.knots());
  }
}
