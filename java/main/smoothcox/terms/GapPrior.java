package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import java.util.stream.IntStream;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;

/**
 * The knots and the prior of a curve in the time since a treatment.
 *
 * <p>Such a curve often does most of its changing at once: protection builds up within weeks, or
 * the risk of an operation passes. A slow drift follows. So besides the general kernels of {@link
 * Priors}, on time and on two logarithms of it, there are kernels for an onset of some length plus
 * a gentle curve. All scales are shares of the gap at the last event, so units do not matter.
 */
final class GapPrior {
  /**
   * The scale of the amplitude's prior. Treatments change a hazard far more than covariates'
   * effects drift.
   */
  private static final double SCALE = 0.8;

  /** The logarithmic clocks are log(1 + gap / e), for these e. */
  private static final double[] EARLY = {0.1, 0.01};

  /** The same for the one that spaces the knots: two weeks of a year then hold six intervals. */
  private static final double EARLY_KNOTS = 0.02;

  /** The lengths of the general kernels, from a curve with a few bends to nearly a line. */
  private static final double[] LENGTHS = {0.25, 0.6, 1.5, 4};

  /** The lengths of an onset, from a week of a year to four months. */
  private static final double[] ONSETS =
      IntStream.range(0, 9).mapToDouble(i -> 0.02 * Math.pow(2, i / 2.0)).toArray();

  /**
   * The weight of each onset's kernel. Together they are a little more probable than the others.
   */
  private static final double ONSET_WEIGHT = 0.65;

  /** The share of an onset kernel's mean square that is the gentle curve. */
  private static final double DRIFT = 0.25;

  /**
   * The share that is free detail within the onset. No real onset has just one of the shapes here,
   * and without this the limits would be too sure of the nearest.
   */
  private static final double DETAIL = 0.15;

  /** The length of that detail, on a clock that runs from 0 to 1 and mostly within the onset. */
  private static final double DETAIL_LENGTH = 0.3;

  /** A curve has no more splines than this, which follow the corner at the end of an onset. */
  private static final int MOST_SPLINES = 32;

  private static final int FEWEST_SPLINES = 8;

  private final double[] position;
  private final double[] ones;

  /** Four points between any two knots, and the least squares fit of the splines at them. */
  private final double[] grid;

  private final double[][] leastSquares;
  private final double[][] spread;
  private final List<Block.Kernel> kernels = new ArrayList<>();

  private GapPrior(CubicSplines splines, double[] gaps) {
    double[] centres = splines.centres();
    double range = Math.max(gaps[gaps.length - 1], centres[centres.length - 3]);
    position = Vectors.scaled(1 / range, centres);
    double[] fine = splines.grid(0, splines.knots()[splines.knots().length - 1], 4);
    grid = Vectors.scaled(1 / range, fine);
    double[][] basis = splines.basis(fine);
    double[][] transposed = Matrices.transpose(basis);
    leastSquares = Matrices.times(Cholesky.inverse(Matrices.times(transposed, basis)), transposed);
    ones = Vectors.filled(centres.length, 1);
    double[][] moments = new double[centres.length][centres.length];
    for (double[] values : splines.basis(gaps)) {
      Forms.addOuter(moments, 0.75 / gaps.length, values);
    }
    // Few events fall where a treatment protects, so the knots count too.
    for (double[] values : splines.basis(splines.knots())) {
      Forms.addOuter(moments, 0.25 / splines.knots().length, values);
    }
    spread = Forms.profiled(moments, ones);
  }

  /**
   * Knots that are even on the mean of three scales: the gap, its logarithm, which counts twice,
   * and the share of the events. The events must have two or more distinct gaps.
   *
   * @param curves those of the whole model, which share a budget as in {@link Study#splineCount}
   */
  static double[] knots(EventSpread events, double longest, int curves) {
    double wanted = Math.min(10 * Math.pow(events.total(), 0.2), 100 / Math.sqrt(curves));
    int intervals = (int) Math.max(FEWEST_SPLINES, Math.min(Math.round(wanted), MOST_SPLINES)) - 3;
    Clocks clocks = new Clocks(events);
    double last = events.last();
    double[] gaps = new double[400];
    double[][] readings = new double[gaps.length][];
    double[] scale = new double[gaps.length];
    for (int i = 0; i < gaps.length; i++) {
      double share = Math.pow(i / (gaps.length - 1.0), 2);
      readings[i] = new double[] {share * last};
      scale[i] =
          share
              + 2 * logarithm(share, EARLY_KNOTS)
              + clocks.at(1, Math.max(share * last, events.first()));
    }
    Curve inverse = new Curve(scale, readings);
    double[] knots = new double[intervals + 1];
    Arrays.setAll(
        knots, i -> inverse.at(scale[0] + (scale[scale.length - 1] - scale[0]) * i / intervals)[0]);
    knots[intervals] = longest;
    return Sorted.union(knots);
  }

  /** The prior of the splines' coefficients, given quantiles of the gaps at the events. */
  static Block of(CubicSplines splines, double[] gaps) {
    GapPrior prior = new GapPrior(splines, gaps);
    prior.addGeneral(prior.position);
    for (double early : EARLY) {
      prior.addGeneral(prior.at(u -> logarithm(u, early)));
    }
    for (double onset : ONSETS) {
      // An onset may fade out, be straight, or be straight after a wait of half its length.
      prior.addOnset(u -> Math.exp(-2 * u / onset), onset);
      prior.addOnset(u -> Math.min(1, u / onset), onset);
      prior.addOnset(u -> Math.max(0, Math.min(1, 2 * u / onset - 1)), onset);
    }
    return Block.of(new double[][] {prior.ones}, prior.kernels, Priors.halfT(SCALE));
  }

  private static double logarithm(double share, double early) {
    return Math.log1p(share / early) / Math.log1p(1 / early);
  }

  private double[] at(DoubleUnaryOperator function) {
    return Arrays.stream(position).map(function).toArray();
  }

  private void addGeneral(double[] readings) {
    for (double length : LENGTHS) {
      add(scaled(Priors.matern(readings, length)), Math.sqrt(length));
    }
  }

  private void addOnset(DoubleUnaryOperator shape, double length) {
    double[][] onset = new double[ones.length][ones.length];
    Forms.addOuter(
        onset, 1, Matrices.times(leastSquares, Arrays.stream(grid).map(shape).toArray()));
    double[] clock = at(u -> -Math.expm1(-u / length));
    double[][] kernel = Forms.scaled(1 - DRIFT - DETAIL, scaled(onset));
    Forms.add(kernel, DRIFT, scaled(Priors.matern(position, 2)));
    Forms.add(kernel, DETAIL, scaled(Priors.matern(clock, DETAIL_LENGTH)));
    add(kernel, ONSET_WEIGHT);
  }

  private double[][] scaled(double[][] kernel) {
    return Priors.scaled(kernel, spread, ones);
  }

  private void add(double[][] kernel, double weight) {
    kernels.add(new Block.Kernel(Cholesky.upper(kernel), weight));
  }
}
