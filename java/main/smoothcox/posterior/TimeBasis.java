package smoothcox.posterior;

import java.util.Optional;
import smoothcox.smoothing.CubicSplines;

/** The functions of time B(t) on which a {@link Strand} is built. Equal bases are shared. */
public interface TimeBasis {
  int size();

  CubicSplines.Values at(double time);

  /** The coefficients with which the functions add up to 1; empty if they cannot. */
  double[] level();

  /** Their integrals from {@code origin} to each time, with a row for each time. */
  double[][] integrals(double origin, double[] times);

  /** The cubic splines among them, if the functions change anywhere but at their jumps. */
  default Optional<CubicSplines> splines() {
    return Optional.empty();
  }

  /** The ascending times just after which some function jumps. */
  default double[] jumps() {
    return new double[0];
  }

  /** All the functions' values, with a row for each time. */
  default double[][] values(double[] times) {
    double[][] rows = new double[times.length][size()];
    for (int i = 0; i < times.length; i++) {
      at(times[i]).addTo(rows[i], 0, 1);
    }
    return rows;
  }
}
