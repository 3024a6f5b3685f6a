package smoothcox.smoothing;

import smoothcox.numerics.Sorted;

/** Where the events lie on the axis that is smoothed: time, time since treatment, or an index. */
public final class EventSpread {
  private static final int BISECTIONS = 44;

  private final double[] points;
  private final double[] cumulative;

  /** Takes ascending distinct points, at least one, and the weight of the events at each. */
  public EventSpread(double[] points, double[] weights) {
    this.points = points;
    cumulative = new double[points.length + 1];
    for (int i = 0; i < points.length; i++) {
      cumulative[i + 1] = cumulative[i] + weights[i];
    }
  }

  /** Takes one position and weight per event, in any order. */
  public static EventSpread ofEvents(double[] positions, double[] weights) {
    Tally tally = Tally.of(positions, weights);
    return new EventSpread(tally.values(), tally.weights());
  }

  public double[] points() {
    return points;
  }

  public double first() {
    return points[0];
  }

  public double last() {
    return points[points.length - 1];
  }

  public double total() {
    return cumulative[points.length];
  }

  /** The weight of the events at {@code points()[i]}. */
  public double weight(int i) {
    return cumulative[i + 1] - cumulative[i];
  }

  /** The weight of the events in [from, to]. */
  public double between(double from, double to) {
    return cumulative[Sorted.countUpTo(points, to)] - cumulative[Sorted.countBelow(points, from)];
  }

  /** The first point by which {@code share} of the events have occurred. */
  public double quantile(double share) {
    int i = Sorted.countBelow(cumulative, share * total() * (1 - 1e-12)) - 1;
    return points[Math.max(0, Math.min(i, points.length - 1))];
  }

  /** The most events in any interval of the given length. */
  public double fullest(double length) {
    double most = 0;
    for (int from = 0, to = 0; from < points.length; from++) {
      while (to < points.length && points[to] - points[from] <= length) {
        to++;
      }
      most = Math.max(most, cumulative[to] - cumulative[from]);
    }
    return most;
  }

  /**
   * The distance from {@code centre} within which lie events of weight {@code events}.
   *
   * <p>Each point's weight is spread out to the midpoints between it and its neighbours. The
   * distance is then continuous in the centre, and tied events never all fall on a window's edge.
   */
  public double distanceHolding(double centre, double events) {
    if (points.length == 1) {
      return Double.POSITIVE_INFINITY;
    }
    double low = 0;
    double high = Math.max(centre - edge(0), edge(points.length) - centre);
    for (int i = 0; i < BISECTIONS && events < total(); i++) {
      double middle = (low + high) / 2;
      if (spreadUpTo(centre + middle) - spreadUpTo(centre - middle) >= events) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  }

  private double spreadUpTo(double position) {
    int i = Math.max(0, Sorted.countUpTo(points, position) - 1);
    if (i + 1 < points.length && position > edge(i + 1)) {
      i++;
    }
    double share = (position - edge(i)) / (edge(i + 1) - edge(i));
    return cumulative[i] + weight(i) * (share > 0 ? Math.min(1, share) : 0);
  }

  /** The lower end of the interval over which point i is spread. */
  private double edge(int i) {
    if (i == 0) {
      return points[0] - (points[1] - points[0]) / 2;
    }
    if (i == points.length) {
      return last() + (last() - points[i - 2]) / 2;
    }
    return (points[i - 1] + points[i]) / 2;
  }
}
