package smoothcox.timevarying;

import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.IntFunction;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * Each effect's integrated departure from the null hypothesis, with its sampling error:
 *
 * <pre>G(t) = the integral from t0 to t of {b(s) - b0(s)} ds.</pre>
 *
 * <p>Here b is the smooth estimate, and b0 is the constant or the straight line nearest to it by
 * least squares, weighted by information. G is linear in b's values at the nodes, so its influence
 * is the same sum of theirs. That takes the place of (6.1) in the 2003 working paper of Tian,
 * Zucker and Wei, which has one kernel weight too many and lacks a multiplier (t - h).
 *
 * <p>The range is the middle 90% of the events or, if the fit is held near its ends, [h, tau - h].
 */
public final class Departures {
  /** The smooth estimate whose departure is integrated. */
  public enum Estimate {
    /**
     * One Newton step from the fitted curves. Constant effects other than the tested one stay
     * constant. It stays moderate where a window's own maximum runs off toward infinity.
     */
    ONE_STEP,
    /** The paper's: each window's maximum with all effects varying, averaged as in its (5.1). */
    ITERATED
  }

  /** The variance of the events' scores. Data with clusters use their clusters' instead. */
  public enum Variance {
    /** The information, which is their variance under the model. */
    MODEL,
    /** The paper's: the outer products of the events' own residuals, x - E. */
    EMPIRICAL
  }

  /** What is tested, and how. */
  public record Options(ConstancyNull hypothesis, Estimate estimate, Variance variance) {}

  private final LocalModel model;
  private final Options options;
  private final double from;
  private final double to;
  private final double[] times;
  private final double[] nodes;
  private final double[] observed;
  private final double[][] influences;

  /**
   * Takes the model that gives the windows, the fitted curves, and each term's columns. The last
   * term is the global one, which needs no path of its own.
   */
  public Departures(LocalModel given, Curve fitted, Options options, int[][] terms, Work work) {
    this.options = options;
    model =
        options.hypothesis() == ConstancyNull.LINEAR
            ? given.smoothedBy(given.windows(), 1)
            : given.unheldIfEmpty();
    int p = model.data().columns();
    double[] range = model.followUp().hold() ? model.interior() : Defaults.range(model);
    if (range[0] == range[1]) {
      range = new double[] {model.events().first(), model.events().last()};
    }
    from = range[0];
    to = range[1];
    int count = Math.max(12, Math.min(50, 250 / p));
    times = new double[count];
    Arrays.setAll(times, i -> from + (to - from) * (i + 1) / count);
    LocalModel all = model.withVarying(Vectors.indices(p));
    boolean iterated = options.estimate() == Estimate.ITERATED;
    nodes = Sorted.union(iterated ? all.grid(12, 50) : all.grid(6, 40), range);
    observed = new double[p * count];
    influences = new double[p * count][];
    Consumer<int[]> integrateTerm = iterated ? iterated(all, fitted, work) : oneStep(fitted, work);
    work.forEach("Integrating the effects", terms.length - 1, t -> integrateTerm.accept(terms[t]));
  }

  /** Prepares the one-step estimates, and returns what fills in the paths of a term's columns. */
  private Consumer<int[]> oneStep(Curve fitted, Work work) {
    ScoreCells cells = cellsAlong(fitted, work);
    ScoreNoise noise = ScoreNoise.of(model.data(), cells, work);
    Linearisation shared = new Linearisation(model, cells, nodes);
    return columns -> {
      int[] free =
          IntStream.concat(Arrays.stream(model.varying()), Arrays.stream(columns))
              .distinct()
              .sorted()
              .toArray();
      Linearisation linear =
          free.length == model.varying().length
              ? shared
              : new Linearisation(model.withVarying(free), cells, nodes);
      Curve estimate = linear.oneStep();
      double[] average = linear.averageWeights(columns, from, to);
      for (int column : columns) {
        integrate(column, estimate.values(), average, influenceOf(linear, noise, column));
      }
    };
  }

  /** The same for the iterated estimates of {@code all}, the model in which all effects vary. */
  private Consumer<int[]> iterated(LocalModel all, Curve fitted, Work work) {
    LocalFits fits = new LocalFits(all, nodes, fitted, 1e-4, work);
    IntFunction<UnaryOperator<double[]>> errors;
    if (options.variance() == Variance.EMPIRICAL) {
      double[][][] byEvent = fits.eventInfluences(work);
      errors = column -> weights -> Matrices.combine(weights, byEvent[column]);
    } else {
      ScoreCells cells = cellsAlong(new Curve(nodes, fits.values()), work);
      ScoreNoise noise = ScoreNoise.of(model.data(), cells, work);
      Linearisation linear = new Linearisation(all, cells, nodes, fits.penalties());
      errors = column -> influenceOf(linear, noise, column);
    }
    return columns -> {
      double[] average = Curve.integralWeights(nodes, from, to);
      for (int g = 0; g < nodes.length; g++) {
        average[g] *=
            Linearisation.precision(fits.solution(g).inverse(), columns)
                / all.slopeUnit(fits.window(g));
      }
      average = Vectors.scaled(1 / Vectors.sum(average), average);
      for (int column : columns) {
        integrate(column, fits.values(), average, errors.apply(column));
      }
    };
  }

  private ScoreCells cellsAlong(Curve curve, Work work) {
    var detail = ScoreNoise.detail(model.data(), options.variance() == Variance.EMPIRICAL);
    return ScoreCells.of(model.data(), curve, model.cellEnds(), detail, work);
  }

  /** Maps weights on the nodes to the influence of that weighted sum of one column's curve. */
  private UnaryOperator<double[]> influenceOf(Linearisation linear, ScoreNoise noise, int column) {
    double[] unit = Vectors.unit(model.data().columns(), column);
    return weights -> linear.combination().add(weights, unit).influence(noise);
  }

  /**
   * Fills in one column's path.
   *
   * @param estimate all coefficients at each node
   * @param average each node's weight in the null fit; they sum to 1
   * @param influenceOf the influence of a weighted sum of the column's values, given the weights
   */
  private void integrate(
      int column, double[][] estimate, double[] average, UnaryOperator<double[]> influenceOf) {
    double[] values = Arrays.stream(estimate).mapToDouble(node -> node[column]).toArray();
    double middle = Vectors.dot(average, nodes);
    double[] trend = trendWeights(average, middle);
    double[] averageInfluence = influenceOf.apply(average);
    double[] trendInfluence = influenceOf.apply(trend);
    double path = 0;
    double[] influence = new double[averageInfluence.length];
    for (int i = 0; i < times.length; i++) {
      double previous = i == 0 ? from : times[i - 1];
      double[] weights = Curve.integralWeights(nodes, previous, times[i]);
      double length = times[i] - previous;
      double moment = length * ((previous + times[i]) / 2 - middle);
      path +=
          Vectors.dot(weights, values)
              - length * Vectors.dot(average, values)
              - moment * Vectors.dot(trend, values);
      Vectors.addScaled(influence, 1, influenceOf.apply(weights));
      Vectors.addScaled(influence, -length, averageInfluence);
      Vectors.addScaled(influence, -moment, trendInfluence);
      observed[column * times.length + i] = path;
      influences[column * times.length + i] = influence.clone();
    }
  }

  /** The weights on the nodes that give the weighted least-squares slope; zero for a constant. */
  private double[] trendWeights(double[] average, double middle) {
    double[] weights = new double[nodes.length];
    if (options.hypothesis() == ConstancyNull.CONSTANT) {
      return weights;
    }
    Arrays.setAll(weights, g -> average[g] * (nodes[g] - middle));
    double spread =
        IntStream.range(0, nodes.length).mapToDouble(g -> weights[g] * (nodes[g] - middle)).sum();
    return Vectors.scaled(1 / spread, weights);
  }

  double[] times() {
    return times;
  }

  /** G(t), as a vector over (column, time). */
  double[] observed() {
    return observed;
  }

  /** The influence of each of those values. */
  double[][] influences() {
    return influences;
  }
}
