package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Mixture;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.EventSpread;

/**
 * The prior of a curve in time that may be smooth, or may jump once.
 *
 * <p>To the kernels of a smooth curve it adds two for each time at which the curve may jump. Both
 * are a step of a normal size plus a gentle curve: one that hardly shows, and one as large as the
 * step, for an effect that jumps and then wanes.
 */
final class JumpPrior {
  /**
   * The prior probability of a jump. Whoever writes {@code abrupt()} has a reason to expect one.
   */
  static final double PROBABILITY = 0.6;

  /** A jump's standard deviation over the amplitude, as for a jump in the middle of the events. */
  private static final double SIZE = 2;

  /**
   * The amplitude of a jump is log-normal, with this median and this standard deviation of its log.
   * A jump so small that no study could see it is left to the smooth kernels, so that the
   * probability of a jump is that of one which matters.
   */
  private static final double MEDIAN = 0.4;

  private static final double SPREAD = 0.5;

  /** The gentle curve's amplitudes, over the jump's, and their prior probabilities. */
  private static final double[] GENTLE = {0.1, 0.7};

  private static final double[] GENTLE_WEIGHTS = {0.8, 0.2};

  /** The gentle curve keeps this many leading shapes of a typical smooth one. */
  private static final int GENTLE_SHAPES = 4;

  /** A jump needs this many events on either side, and this share of them. */
  private static final double FEWEST_EVENTS = 5;

  private static final double LEAST_SHARE = 0.005;

  /** A jump is sought at no more than this many times, with this many events between two. */
  private static final int MOST_TIMES = 100;

  private static final int EVENTS_PER_TIME = 7;

  private JumpPrior() {}

  /** The event times after which a curve may jump. They are even on the mean of the clocks. */
  static double[] times(EventSpread events) {
    double[] points = events.points();
    int count = (int) Math.max(4, Math.min(MOST_TIMES, events.total() / EVENTS_PER_TIME));
    double least = Math.max(FEWEST_EVENTS, LEAST_SHARE * events.total());
    return Sorted.union(
        Arrays.stream(new Clocks(events).divide(count))
            .map(time -> points[Math.max(0, Sorted.countUpTo(points, time) - 1)])
            .filter(time -> events.between(events.first(), time) >= least)
            .filter(time -> events.between(Math.nextUp(time), events.last()) >= least)
            .toArray());
  }

  /**
   * A smooth curve's block with the kernels of jumps added after its own.
   *
   * @param steps for each time, the entries that make a step of 1 there. Any beyond the smooth
   *     block's own are added to it.
   */
  static Block of(Block smooth, double[][] steps) {
    int size = steps[0].length;
    double total = smooth.kernels().stream().mapToDouble(Block.Kernel::weight).sum();
    List<Block.Kernel> kernels = new ArrayList<>();
    for (Block.Kernel kernel : smooth.kernels()) {
      kernels.add(
          new Block.Kernel(
              widened(kernel.root(), size), (1 - PROBABILITY) * kernel.weight() / total));
    }
    double[][] gentle = widened(gentle(smooth), size);
    double[] amplitudes =
        Mixture.probabilities(
            Arrays.stream(Block.AMPLITUDES)
                .map(a -> -Math.pow(Math.log(a / MEDIAN) / SPREAD, 2) / 2)
                .toArray());
    for (double[] step : steps) {
      for (int g = 0; g < GENTLE.length; g++) {
        double[][] root = Arrays.copyOf(Forms.scaled(GENTLE[g], gentle), gentle.length + 1);
        root[gentle.length] = Vectors.scaled(SIZE, step);
        double weight = PROBABILITY * GENTLE_WEIGHTS[g] / steps.length;
        kernels.add(new Block.Kernel(root, weight, Optional.of(amplitudes)));
      }
    }
    return Block.of(widened(smooth.flat(), size), kernels, smooth.amplitudePrior());
  }

  /** The posterior probability of a jump at each of {@code times} times, from all the settings'. */
  static double[] byTime(double[][] probabilities, int times) {
    int first = probabilities.length - times * GENTLE.length;
    double[] found = new double[times];
    for (int c = first; c < probabilities.length; c++) {
      found[(c - first) / GENTLE.length] += Vectors.sum(probabilities[c]);
    }
    return found;
  }

  private static double[][] gentle(Block smooth) {
    double[][] identity = Matrices.identity(smooth.size());
    double[][] centring =
        Forms.freeOf(identity, new double[][] {Vectors.filled(smooth.size(), 1)}, identity);
    Spectrum spectrum = Spectrum.of(Forms.sandwich(centring, smooth.alternative()));
    double[][] root = new double[Math.min(GENTLE_SHAPES, smooth.size() - 1)][];
    Arrays.setAll(
        root, i -> Vectors.scaled(Math.sqrt(spectrum.values()[i]), spectrum.vectors()[i]));
    return root;
  }

  private static double[][] widened(double[][] rows, int size) {
    return Arrays.stream(rows).map(row -> Arrays.copyOf(row, size)).toArray(double[][]::new);
  }
}
