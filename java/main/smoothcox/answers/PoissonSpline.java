package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import smoothcox.cox.Newton;
import smoothcox.cox.Objective;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Mixture;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.CubicSplines;

/**
 * One stratum's log baseline hazard as a cubic spline B(t)'c, fitted to its {@link
 * EventsAndExposure} by Poisson likelihood.
 *
 * <p>On any one of the {@link Clocks}, the prior of c is a level, plus a line, plus a smooth
 * departure of some size. So a constant, Gompertz or nearly Weibull hazard needs no departure. The
 * fits for all clocks and sizes are averaged by their evidence. With V a fit's posterior covariance
 * and P its prior precision, an extra event at time u moves c by V B(u), and V P V is the part of V
 * that is not sampling error but bias which the prior makes likely.
 */
final class PoissonSpline {
  /** The prior SD of the level about the crude rate, and of the line's rise over follow-up. */
  private static final double LEVEL_SD = 5;

  private static final double RISE_SD = 3;

  /**
   * The prior SDs of the departure, all equally likely. None is 0, since a hazard that looks
   * straight in a small study is seldom exactly so, and its band should allow for that.
   */
  private static final double[] SIZES = {0.3, 0.5, 0.8, 1.3, 2.1, 3.4};

  /** The departure is a Matern process of order 3/2, whose range is this share of the clock. */
  private static final double RANGE = 0.5;

  /** Keeps the prior's covariance invertible where a clock hardly moves between two splines. */
  private static final double JITTER = 1e-6;

  private static final int BINS_PER_INTERVAL = 8;
  private static final double TOLERANCE = 1e-4;

  /** A fit under one prior. */
  private record Candidate(
      double[] mode, double[][] covariance, double[][] prior, double evidence) {}

  private final EventsAndExposure counts;
  private final CubicSplines splines;
  private final double crude;
  private final CubicSplines.Values[] basis;
  private final double[] events;

  /** The events that each bin would have at the crude rate. */
  private final double[] expected;

  private final double[] coefficients;
  private final double[][] meanCovariance;
  private final double[][] biasRoot;

  /** Takes a stratum that has events, and the last time at which any could have been counted. */
  PoissonSpline(EventsAndExposure counts, double last) {
    this.counts = counts;
    if (!(last > counts.entry)) {
      throw new InputException(
          "A stratum has no time at risk, so it has no hazard.", "Merge it with another.");
    }
    Clocks clocks = new Clocks(counts.spread(last));
    double total = Vectors.sum(counts.events);
    // The intervals grow slowly with the events: 12 for a hundred, and 34 for 100,000.
    double intervals = Math.min(Math.ceil(6 * Math.pow(total, 0.15)), counts.times.length / 2.0);
    double[] knots = clocks.divide((int) Math.max(1, intervals));
    knots[0] = counts.entry;
    knots[knots.length - 1] = last;
    splines = new CubicSplines(knots);
    double[] ends = splines.grid(counts.entry, last, BINS_PER_INTERVAL);
    basis = new CubicSplines.Values[ends.length - 1];
    Arrays.setAll(basis, bin -> splines.at((ends[bin] + ends[bin + 1]) / 2));
    double[] exposure = counts.exposureIn(ends);
    crude = total / Vectors.sum(exposure);
    events = Vectors.scaled(1 / counts.dispersion, counts.eventsIn(ends));
    expected = Vectors.scaled(crude / counts.dispersion, exposure);

    List<Candidate> candidates = candidates(clocks);
    double[] probabilities =
        Mixture.probabilities(candidates.stream().mapToDouble(Candidate::evidence).toArray());
    int size = splines.size();
    Mixture mixture = new Mixture(size);
    meanCovariance = new double[size][size];
    double[][] bias = new double[size][size];
    for (int k = 0; k < probabilities.length; k++) {
      if (probabilities[k] > 0) {
        Candidate own = candidates.get(k);
        mixture.add(probabilities[k], own.mode());
        double[][] missed =
            Matrices.times(own.covariance(), Matrices.times(own.prior(), own.covariance()));
        for (int i = 0; i < size; i++) {
          Vectors.addScaled(meanCovariance[i], probabilities[k], own.covariance()[i]);
          Vectors.addScaled(bias[i], probabilities[k], missed[i]);
        }
      }
    }
    coefficients = mixture.mean();
    Arrays.setAll(bias, i -> Vectors.plus(bias[i], 1, mixture.spread()[i]));
    biasRoot = Matrices.transpose(Matrices.root(bias));
  }

  private List<Candidate> candidates(Clocks clocks) {
    List<Candidate> found = new ArrayList<>();
    double[] centres = splines.centres();
    for (int clock = 0; clock < Clocks.COUNT; clock++) {
      double[] readings = new double[centres.length];
      for (int i = 0; i < readings.length; i++) {
        readings[i] = clocks.at(clock, centres[i]);
      }
      double[] start = new double[centres.length];
      for (double size : SIZES) {
        double[][] covariance = priorCovariance(readings, size);
        double[][] prior = Cholesky.inverse(covariance);
        Newton.Solution solution =
            Newton.maximise(c -> logPosterior(c, prior), start, TOLERANCE)
                .orElseThrow(() -> new ArithmeticException("A smooth hazard has no maximum."));
        start = solution.estimate();
        // Laplace's approximation.
        double evidence =
            solution.last().value()
                - halfLogDeterminant(solution.last().information())
                - halfLogDeterminant(covariance);
        found.add(new Candidate(start, solution.inverse(), prior, evidence));
      }
    }
    return found;
  }

  private static double[][] priorCovariance(double[] readings, double size) {
    double[][] covariance = new double[readings.length][readings.length];
    for (int i = 0; i < readings.length; i++) {
      for (int j = 0; j < readings.length; j++) {
        double apart = Math.sqrt(3) * Math.abs(readings[i] - readings[j]) / RANGE;
        covariance[i][j] =
            LEVEL_SD * LEVEL_SD
                + RISE_SD * RISE_SD * (readings[i] - 0.5) * (readings[j] - 0.5)
                + size * size * (1 + apart) * Math.exp(-apart)
                + (i == j ? JITTER : 0);
      }
    }
    return covariance;
  }

  private static double halfLogDeterminant(double[][] symmetric) {
    double[][] root = Cholesky.upper(symmetric);
    double sum = 0;
    for (int i = 0; i < root.length; i++) {
      sum += Math.log(root[i][i]);
    }
    return sum;
  }

  private Objective.Evaluation logPosterior(double[] c, double[][] prior) {
    double[] score = Vectors.scaled(-1, Matrices.times(prior, c));
    double value = Vectors.dot(score, c) / 2;
    double[][] information = Matrices.plusDiagonal(prior, new double[c.length]);
    for (int bin = 0; bin < basis.length; bin++) {
      CubicSplines.Values own = basis[bin];
      double log = own.of(c, 0);
      double mean = expected[bin] * Math.exp(log);
      value += events[bin] * log - mean;
      own.addTo(score, 0, events[bin] - mean);
      for (int i = 0; i < own.values().length; i++) {
        own.addTo(information[own.first() + i], 0, mean * own.values()[i]);
      }
    }
    return new Objective.Evaluation(value, score, information, Vectors.sum(events));
  }

  double logHazard(double time) {
    return Math.log(crude) + splines.at(time).of(coefficients, 0);
  }

  /**
   * How the log hazard at each time moves with a relative error in the baseline's jumps, over the
   * stratum's event times from number {@code from} up to {@code to}.
   */
  double[] weights(double[] times, int from, int to) {
    double[] score = new double[splines.size()];
    for (int g = from; g < to; g++) {
      splines.at(counts.times[g]).addTo(score, 0, counts.events[g] / counts.dispersion);
    }
    double[] move = Matrices.times(meanCovariance, score);
    return Arrays.stream(times).map(time -> splines.at(time).of(move, 0)).toArray();
  }

  /** The influences, at each time, of the bias that smoothing may have left. */
  double[][] bias(double[] times) {
    return Matrices.times(splines.basis(times), biasRoot);
  }
}
