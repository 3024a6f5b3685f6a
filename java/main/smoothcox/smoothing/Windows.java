package smoothcox.smoothing;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.Arrays;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Sorted;

/**
 * The rule that gives each position its window: a fixed bandwidth, narrowed to hold no more than
 * {@code mostEvents} and then widened to hold at least {@code leastEvents}.
 */
public record Windows(
    Kernel kernel, EventSpread events, double bandwidth, double leastEvents, double mostEvents) {

  /** The most nodes that a grid may have. */
  public static final int MOST_NODES = 5000;

  /** A fixed bandwidth, widened where it would hold fewer than {@code leastEvents}. */
  public static Windows fixed(
      Kernel kernel, EventSpread events, double bandwidth, double leastEvents) {
    return new Windows(kernel, events, bandwidth, leastEvents, Double.POSITIVE_INFINITY);
  }

  /** Windows that each hold the share {@code span} of the events. */
  public static Windows span(Kernel kernel, EventSpread events, double span, double leastEvents) {
    return fixed(kernel, events, 0, Math.max(leastEvents, span * events.total()));
  }

  /** The windows of a bandwidth or, if {@code isSpan}, of a span. */
  public static Windows sized(
      Kernel kernel, EventSpread events, double size, boolean isSpan, double leastEvents) {
    return isSpan
        ? span(kernel, events, size, leastEvents)
        : fixed(kernel, events, size, leastEvents);
  }

  public Window at(double centre) {
    double width = bandwidth;
    if (mostEvents < events.total() && width > 0) {
      width = Math.min(width, events.distanceHolding(centre, mostEvents) / kernel.radius());
    }
    if (leastEvents > 0 && !plainlyHoldsEnough(centre, width)) {
      width = Math.max(width, events.distanceHolding(centre, leastEvents) / kernel.radius());
    }
    return new Window(kernel, centre, width);
  }

  /** Refuses windows that nowhere hold more events than a fit has parameters, or than three. */
  public void requireMoreThan(int parameters) {
    double needed = Math.max(3, parameters);
    if (parameters == 0 || events.total() <= needed || leastEvents > needed) {
      return;
    }
    double fullest = Math.max(leastEvents, events.fullest(2 * kernel.radius() * bandwidth));
    if (fullest <= needed) {
      String setting =
          bandwidth > 0
              ? "`bandwidth` is " + brief(bandwidth)
              : "`span` is " + brief(leastEvents / events.total());
      throw new InputException(
          setting
              + ", but no window that narrow holds more than "
              + brief(Math.ceil(fullest))
              + (fullest > 1 ? " events." : " event."),
          "The events lie between "
              + brief(events.first())
              + " and "
              + brief(events.last())
              + ". Try a larger value, or leave it out to have it chosen.");
    }
  }

  private static String brief(double value) {
    return BigDecimal.valueOf(value).round(new MathContext(4)).stripTrailingZeros().toPlainString();
  }

  /** Spares the bisection where the points inside suffice without the two outermost. */
  private boolean plainlyHoldsEnough(double centre, double width) {
    double[] points = events.points();
    int from = Sorted.countBelow(points, centre - width * kernel.radius()) + 1;
    int to = Sorted.countUpTo(points, centre + width * kernel.radius()) - 2;
    return from <= to && events.between(points[from], points[to]) >= leastEvents;
  }

  /**
   * Nodes from {@code from} to {@code to}, with at least {@code perBandwidth} steps to each local
   * bandwidth and {@code leastSteps} in all. Stretches that no event reaches are stepped over.
   */
  public double[] grid(double from, double to, double perBandwidth, int leastSteps) {
    double[] nodes = new double[MOST_NODES];
    double[] points = events.points();
    int count = 0;
    double position = from;
    while (position < to) {
      if (count == MOST_NODES - 1) {
        throw new InputException(
            "Windows this narrow need a grid of more than " + MOST_NODES + " points.",
            "Use a larger `bandwidth` or `span`.");
      }
      nodes[count++] = position;
      double width = at(position).bandwidth();
      double step = Math.min(width / perBandwidth, (to - from) / leastSteps);
      int next = Sorted.countBelow(points, position - width * kernel.radius());
      double resume = next < points.length ? points[next] - width * kernel.radius() : to;
      position = Math.max(position + step, resume);
      if (position > to - step / 7) {
        break;
      }
    }
    nodes[count++] = to;
    return Arrays.copyOf(nodes, count);
  }
}
