package smoothcox.numerics;

import java.util.Optional;
import java.util.function.DoubleFunction;
import java.util.function.Predicate;

/** The safeguard of every Newton step: it is halved until the point that it reaches will do. */
public final class Halving {
  private Halving() {}

  /** The first point that is acceptable, at {@code fraction} of the step and then at its halves. */
  public static <T> Optional<T> search(
      double fraction, int mostHalvings, DoubleFunction<T> along, Predicate<T> acceptable) {
    for (int halvings = 0; halvings <= mostHalvings; halvings++) {
      T there = along.apply(Math.scalb(fraction, -halvings));
      if (acceptable.test(there)) {
        return Optional.of(there);
      }
    }
    return Optional.empty();
  }
}
