package smoothcox.timevarying;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.Newton;
import smoothcox.cox.Newton.Solution;
import smoothcox.cox.RiskSweep;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Streams;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Window;

/**
 * The maxima of the {@link LocalLikelihood} at some times, with the constant effects held in the
 * offset. A window with no finite maximum is stabilised by a weak prior around the Cox estimate.
 */
public final class LocalFits {
  /**
   * The times are split into this many runs, within which each fit starts from its neighbour's. The
   * number is fixed, so that results do not depend on the number of threads.
   */
  private static final int CHAINS = 6;

  /** The most independent multipliers that {@link #eventInfluences} keeps apart. */
  private static final int MOST_COMPONENTS = 4096;

  private final LocalModel model;
  private final SurvivalData local;
  private final Window[] windows;
  private final Solution[] solutions;
  private final double[][] values;

  /** Solves at ascending {@code times}, from a {@code guess} that also has the constant effects. */
  LocalFits(LocalModel model, double[] times, Curve guess, double tolerance, Work work) {
    this.model = model;
    int[] varying = model.varying();
    local = model.data().holding(varying, guess.values()[0]);
    windows = model.windowsAt(times);
    solutions = new Solution[times.length];
    values = new double[times.length][];
    double[] centre = Arrays.copyOf(Vectors.select(model.cox(), varying), model.parameters());
    int chains = Math.min(times.length, model.large() ? 2 * CHAINS : CHAINS);
    work.forEach(
        "Fitting the windows",
        chains,
        chain -> {
          RiskSweep sweep =
              RiskSweep.derivatives(local, Math.max(RiskSweep.EXACT, 1e-3 * tolerance * tolerance));
          // The guess's error at one time is a good forecast of its error at the next.
          double[] miss = new double[centre.length];
          for (int g = chain * times.length / chains;
              g < (chain + 1) * times.length / chains;
              g++) {
            double[] guessed = guess.at(times[g]);
            double[] start = Arrays.copyOf(Vectors.select(guessed, varying), centre.length);
            solutions[g] =
                Newton.stabilised(
                    likelihood(g, sweep), Vectors.plus(start, 1, miss), centre, tolerance);
            values[g] = Vectors.replace(guessed, varying, solutions[g].estimate());
            miss = Vectors.plus(solutions[g].estimate(), -1, start);
          }
        });
  }

  /** Solves a fit's local likelihood at ascending {@code times}, with no interpolation. */
  public static LocalFits at(LocalFit fit, double[] times, Work work) {
    return new LocalFits(
        fit.model(), times, fit.curve(), fit.model().large() ? 1e-4 : Newton.EXACT, work);
  }

  private LocalLikelihood likelihood(int g, RiskSweep sweep) {
    return new LocalLikelihood(
        local, sweep, windows[g], model.degree(), model.slopeUnit(windows[g]));
  }

  /** All coefficients, at each time. */
  public double[][] values() {
    return values;
  }

  public double[][] penalties() {
    return Arrays.stream(solutions).map(Solution::penalty).toArray(double[][]::new);
  }

  Solution solution(int g) {
    return solutions[g];
  }

  Window window(int g) {
    return windows[g];
  }

  /**
   * The influences of the estimates under the paper's multiplier process, in which each event has a
   * standard normal multiplier: by varying column, then time, then component. A stabilised window
   * adds its prior's components. Past {@link #MOST_COMPONENTS} events, several share a component,
   * with fixed pseudo-random signs, which leaves every covariance unbiased.
   */
  double[][][] eventInfluences(Work work) {
    int[] component = new int[local.rows()];
    double[] scale = new double[local.rows()];
    var random = Streams.of(0, 0);
    int events = 0;
    for (int row = 0; row < scale.length; row++) {
      if (local.timeline().event[row]) {
        double sign = events < MOST_COMPONENTS || random.nextBoolean() ? 1 : -1;
        scale[row] = sign * Math.sqrt(local.weight()[row]);
        component[row] = events++ % MOST_COMPONENTS;
      }
    }
    int firstPrior = Math.min(events, MOST_COMPONENTS);
    int parameters = model.parameters();
    double[][][] influences = new double[local.columns()][solutions.length][];
    work.forEach(
        "Computing standard errors",
        solutions.length,
        g -> {
          Solution solution = solutions[g];
          double[][] own =
              likelihood(g, RiskSweep.derivatives(local, ScoreCells.tolerance(local)))
                  .eventInfluences(solution, component, scale, firstPrior + parameters);
          for (int k = 0; k < own.length; k++) {
            for (int j = 0; j < parameters; j++) {
              own[k][firstPrior + j] = solution.inverse()[k][j] * Math.sqrt(solution.penalty()[j]);
            }
            influences[k][g] = own[k];
          }
        });
    return influences;
  }

  /**
   * The sandwich covariance of the local parameters at one time. In a sparse or stabilised window
   * the events' own residuals are too few to estimate a variance, so the model's is used.
   */
  double[][] covariance(int g) {
    Solution solution = solutions[g];
    LocalLikelihood likelihood = likelihood(g, RiskSweep.derivatives(local, RiskSweep.EXACT));
    boolean sparse = solution.last().events() < Defaults.sparseEvents(model);
    double[][] covariance = likelihood.covariance(solution, sparse || solution.stabilised());
    // Near separation an estimate runs off while the events' own residuals shrink to nothing.
    int[] separated =
        IntStream.range(0, local.columns())
            .filter(k -> solution.inverse()[k][k] > 1 / Newton.PENALTY)
            .toArray();
    if (separated.length > 0) {
      double[][] modelBased = likelihood.covariance(solution, true);
      for (int k : separated) {
        covariance[k][k] = Math.max(covariance[k][k], modelBased[k][k]);
      }
    }
    return covariance;
  }
}
