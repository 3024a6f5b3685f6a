package smoothcox.gaptime;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import smoothcox.numerics.Vectors;

/**
 * Anderson's acceleration of an iteration x to G(x): the next point is the mix of the latest images
 * whose residuals G(x) - x cancel best, by weighted least squares.
 */
final class Anderson {
  private static final int DEPTH = 10;

  /** An older difference is dropped if the newer ones leave less than this share of it. */
  private static final double INDEPENDENT = 1e-3;

  /** No value moves further than this beyond the plain iteration's. */
  private static final double LONGEST_LEAP = 1.5;

  private record Pair(double[] residual, double[] image) {
    Pair less(double multiple, Pair other) {
      return new Pair(
          Vectors.plus(residual, -multiple, other.residual),
          Vectors.plus(image, -multiple, other.image));
    }
  }

  private final Deque<Pair> history = new ArrayDeque<>();

  void restart() {
    history.clear();
  }

  /** Takes G(x) and its weighted residual. The weights must stay the same until a restart. */
  double[] next(double[] image, double[] residual) {
    Pair now = new Pair(residual, image);
    Pair mix = now;
    Pair newer = now;
    List<Pair> basis = new ArrayList<>();
    for (Pair older : history) {
      Pair difference = newer.less(1, older);
      newer = older;
      double size = Vectors.dot(difference.residual, difference.residual);
      for (Pair direction : basis) {
        double along = projection(difference, direction);
        Vectors.addScaled(difference.residual, -along, direction.residual);
        Vectors.addScaled(difference.image, -along, direction.image);
      }
      if (Vectors.dot(difference.residual, difference.residual)
          > INDEPENDENT * INDEPENDENT * size) {
        basis.add(difference);
        mix = mix.less(projection(mix, difference), difference);
      }
    }
    history.addFirst(now);
    if (history.size() > DEPTH) {
      history.removeLast();
    }
    double[] leap = Vectors.plus(mix.image, -1, image);
    return Vectors.plus(image, Math.min(1, LONGEST_LEAP / Vectors.maxAbs(leap)), leap);
  }

  private static double projection(Pair pair, Pair direction) {
    return Vectors.dot(pair.residual, direction.residual)
        / Vectors.dot(direction.residual, direction.residual);
  }
}
