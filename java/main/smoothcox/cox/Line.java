package smoothcox.cox;

import smoothcox.numerics.Vectors;

/** Coefficients that are linear in time: b(t) = value + slope (t - centre). */
public record Line(double[] value, double[] slope, double centre) {

  public static Line constant(double[] value) {
    return new Line(value, new double[value.length], 0);
  }

  public double[] at(double time) {
    return Vectors.plus(value, time - centre, slope);
  }
}
