package smoothcox.link;

import java.util.Arrays;
import smoothcox.cox.Newton;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Window;
import smoothcox.smoothing.Windows;

/**
 * Step 1 at one direction: the local partial likelihood (3) of Wang, Wang and Wang.
 *
 * <p>At an index value v, row i gets the weight K((b'x_i - v) / h), for the kernel K and bandwidth
 * h. The local fit is the Cox model, under those weights, whose log relative hazard is
 *
 * <pre>gamma_1 (b'x - v) + ... + gamma_degree (b'x - v)^degree.</pre>
 *
 * <p>So gamma_1 estimates the link's slope psi'(v). An instance is for one thread.
 */
public final class LocalLinks {
  /** Newton's tolerance within a search or a resample. It leaves an error near 1e-3. */
  static final double ROUGH = 0.05;

  private static final int LEAST_DISTINCT = 5;

  /** A window reaches this many times as far as the farthest index value that it must hold. */
  private static final double MARGIN = 1.25;

  /**
   * Local fits at several points.
   *
   * @param taylor gamma(v): the slope, half the second derivative, and so on
   * @param stabilised 1 where the likelihood had no finite maximum, else 0
   */
  public record Estimates(Curve taylor, double[] stabilised) {
    public Link link() {
      double[] slopes = Arrays.stream(taylor.values()).mapToDouble(gamma -> gamma[0]).toArray();
      return new Link(taylor.nodes(), slopes);
    }
  }

  private final SurvivalData rows;
  private final double[] index;
  private final int degree;
  private final double lowest;
  private final double highest;
  private final EventSpread events;
  private final Windows windows;
  private final int[] inside;

  public LocalLinks(SurvivalData data, double[] direction, Smoother smoother) {
    rows = data.withDesign(new double[0], 0, data.offset());
    index = SingleIndex.index(data, direction);
    degree = smoother.degree();
    var extremes = Arrays.stream(index).summaryStatistics();
    lowest = extremes.getMin();
    highest = extremes.getMax();
    events = SingleIndex.events(data, index);
    windows = smoother.windows(events, highest - lowest);
    inside = new int[index.length];
  }

  public EventSpread events() {
    return events;
  }

  /** The least and the greatest index of any row. */
  public double[] range() {
    return new double[] {lowest, highest};
  }

  /** Whether the events take enough distinct values to draw a curve through. */
  boolean supportsCurve() {
    return events.points().length >= LEAST_DISTINCT;
  }

  /**
   * Refuses an index with too few distinct values. A direction with {@code free} entries could
   * place that many values at will, which would leave nothing to tell the link from a line.
   */
  void requireCurve(int free) {
    int distinct = events.points().length;
    int needed = Math.max(LEAST_DISTINCT, free + 3);
    if (distinct < needed) {
      throw new InputException(
          "The index has too few distinct values for a curve: "
              + distinct
              + " among the events, where this model needs "
              + needed
              + ".",
          "A link needs a covariate with many values, and enough events. For binary covariates or"
              + " a factor alone, use `coxph()`.");
    }
  }

  /** The nodes on which directions are compared. Like the fine ones, they span the events. */
  double[] coarseGrid() {
    return windows.grid(events.first(), events.last(), 3, 8);
  }

  /** The nodes of a link that is reported. */
  double[] fineGrid() {
    return windows.grid(events.first(), events.last(), 6, 16);
  }

  /** The window at a point: widened to hold enough events, and enough distinct values of them. */
  public Window window(double centre) {
    Window plain = windows.at(centre);
    double[] points = events.points();
    int above = Sorted.countUpTo(points, centre);
    int below = above - 1;
    double distance = 0;
    for (int k = 0; k < Math.min(degree + 2, points.length); k++) {
      double down = below >= 0 ? centre - points[below] : Double.POSITIVE_INFINITY;
      double up = above < points.length ? points[above] - centre : Double.POSITIVE_INFINITY;
      distance = Math.min(down, up);
      below -= down <= up ? 1 : 0;
      above += down <= up ? 0 : 1;
    }
    double least = MARGIN * distance / plain.kernel().radius();
    return new Window(plain.kernel(), centre, Math.max(plain.bandwidth(), least));
  }

  /** Solves at ascending nodes, each started from the one before. */
  public Estimates solve(double[] nodes, double tolerance) {
    return solve(nodes, tolerance, null);
  }

  /** Solves at ascending nodes, starting each from the fit {@code nearby} unless that is null. */
  Estimates solve(double[] nodes, double tolerance, Estimates nearby) {
    double[][] taylor = new double[nodes.length][];
    double[] stabilised = new double[nodes.length];
    for (int g = 0; g < nodes.length; g++) {
      Interrupts.check();
      double[] start =
          nearby != null
              ? nearby.taylor().at(nodes[g])
              : g > 0 ? taylor[g - 1].clone() : new double[degree];
      if (nearby == null && g > 0 && degree > 1) {
        start[0] += 2 * start[1] * (nodes[g] - nodes[g - 1]);
      }
      Window window = window(nodes[g]);
      double[] units = powers(unit(window));
      Arrays.setAll(start, k -> start[k] * units[k]);
      var likelihood = new PartialLikelihood(localData(window));
      Newton.Solution found = Newton.stabilised(likelihood, start, new double[degree], tolerance);
      taylor[g] = new double[degree];
      Arrays.setAll(taylor[g], k -> found.estimate()[k] / units[k]);
      stabilised[g] = found.stabilised() ? 1 : 0;
    }
    return new Estimates(new Curve(nodes, taylor), stabilised);
  }

  /**
   * The link's effective degrees of freedom: the trace of the map from the true link to the
   * estimate, with the local likelihoods taken as weighted least squares on the events.
   */
  double degreesOfFreedom(double[] nodes) {
    double trace = 0;
    double[] points = events.points();
    for (int g = 0; g < nodes.length; g++) {
      Interrupts.check();
      Link response = new Link(nodes, Vectors.unit(nodes.length, g));
      Window window = window(nodes[g]);
      double unit = unit(window);
      double[] squares = new double[Matrices.packedLength(degree + 1)];
      double[] products = new double[degree + 1];
      double[] terms = Vectors.unit(degree + 1, 0);
      int end = Sorted.countUpTo(points, window.to());
      for (int i = Sorted.countBelow(points, window.from()); i < end; i++) {
        double weight = events.weight(i) * window.weight(points[i]);
        for (int k = 1; k <= degree; k++) {
          terms[k] = terms[k - 1] * (points[i] - nodes[g]) / unit;
        }
        Matrices.addOuter(squares, weight, terms);
        Vectors.addScaled(products, weight * response.at(points[i]), terms);
      }
      trace +=
          Matrices.inverse(Matrices.unpack(squares, degree + 1), 0)
              .map(inverse -> Vectors.dot(inverse[1], products) / unit)
              .orElse(0.0);
    }
    return trace;
  }

  /** The distance over which a local coefficient of 1 changes the log hazard by 1. */
  private double unit(Window window) {
    return Math.min(window.bandwidth(), (highest - lowest) / 2);
  }

  private double[] powers(double value) {
    double[] powers = new double[degree];
    Arrays.setAll(powers, k -> k == 0 ? value : powers[k - 1] * value);
    return powers;
  }

  private SurvivalData localData(Window window) {
    double from = window.from();
    double to = window.to();
    int count = 0;
    for (int row = 0; row < index.length; row++) {
      if (index[row] >= from && index[row] <= to && window.weight(index[row]) > 1e-12) {
        inside[count++] = row;
      }
    }
    SurvivalData part = count == index.length ? rows : rows.subset(Arrays.copyOf(inside, count));
    double[] weight = new double[count];
    double[] design = new double[count * degree];
    double perUnit = 1 / unit(window);
    for (int i = 0; i < count; i++) {
      double position = index[inside[i]];
      weight[i] = part.weight()[i] * window.weight(position);
      double distance = (position - window.centre()) * perUnit;
      double power = distance;
      for (int k = 0; k < degree; k++, power *= distance) {
        design[i * degree + k] = power;
      }
    }
    return part.withDesign(design, degree, part.offset()).withWeights(weight);
  }

  /**
   * The slope at each of some ascending points, from a local fit at that very point. Beyond the
   * events it is the slope at the outermost event.
   */
  public double[] exactSlopes(double[] at) {
    double[] within =
        Arrays.stream(at).map(v -> Math.max(events.first(), Math.min(events.last(), v))).toArray();
    return solve(within, Newton.EXACT).link().slopes();
  }

  /**
   * For each point, 1 if its window reaches past the index of every row on one side, and else 0.
   * Wang, Wang and Wang advise against inference in these boundary regions.
   */
  public double[] atBoundary(double[] at) {
    return Arrays.stream(at)
        .map(v -> window(v).bandwidth() > Math.min(v - lowest, highest - v) ? 1 : 0)
        .toArray();
  }

  /** Evenly spaced points across the middle 90% of the events. */
  public double[] defaultPoints() {
    double from = events.quantile(0.05);
    double to = events.quantile(0.95);
    // Where most events share one value, as with a dose that is mostly zero, the middle of the
    // events says little of what was fitted. The middle of their distinct values is then added.
    if (events.fullest(0) > events.total() / 2) {
      double[] points = events.points();
      int trimmed = points.length / 20;
      from = Math.min(from, points[trimmed]);
      to = Math.max(to, points[points.length - 1 - trimmed]);
    }
    return KernelInference.evenly(from, to, 101);
  }
}
