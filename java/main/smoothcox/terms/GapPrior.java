package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.DoubleUnaryOperator;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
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
  /** The scale of the amplitude's prior. It is twice that of a covariate's change over time. */
  private static final double SCALE = 0.7;

  /** The logarithmic clocks are log(1 + gap / e), for these e. */
  private static final double[] EARLY = {0.1, 0.01};

  /** The same for the one that spaces the knots: two weeks of a year then hold four intervals. */
  private static final double EARLY_KNOTS = 0.02;

  /** The lengths of the general kernels, from a curve with a few bends to nearly a line. */
  private static final double[] LENGTHS = {0.25, 0.6, 1.5, 4};

  /** The lengths of an onset. */
  private static final double[] ONSETS = {0.02, 0.04, 0.08, 0.16, 0.32};

  /** The share of an onset kernel's mean square that is the gentle curve. */
  private static final double DRIFT = 0.3;

  /** A curve has no more splines than this, which follow an onset of a fiftieth of its range. */
  private static final int MOST_SPLINES = 24;

  private static final int FEWEST_SPLINES = 8;

  private final double[] position;
  private final double[] ones;
  private final double[][] spread;
  private final List<Block.Kernel> kernels = new ArrayList<>();

  private GapPrior(CubicSplines splines, double[] gaps) {
    double[] centres = splines.centres();
    double range = Math.max(gaps[gaps.length - 1], centres[centres.length - 3]);
    position = Vectors.scaled(1 / range, centres);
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
   * Knots that are even on the mean of three scales: the gap, its logarithm and the share of the
   * events. The events must have two or more distinct gaps.
   *
   * @param curves those of the whole model, which share a budget as in {@link Study#splineCount}
   */
  static double[] knots(EventSpread events, double longest, int curves) {
    double wanted = Math.min(7 * Math.pow(events.total(), 0.2), 100 / Math.sqrt(curves));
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
              + logarithm(share, EARLY_KNOTS)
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
      prior.addOnset(prior.at(u -> Math.exp(-2 * u / onset)));
      prior.addOnset(prior.at(u -> Math.exp(-2 * Math.pow(u / onset, 2))));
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

  /** With a weight of 1 each, the onsets together are about as probable as the general kernels. */
  private void addOnset(double[] shape) {
    double[][] onset = new double[shape.length][shape.length];
    Forms.addOuter(onset, 1, shape);
    double[][] kernel = Forms.scaled(1 - DRIFT, scaled(onset));
    Forms.add(kernel, DRIFT, scaled(Priors.matern(position, 2)));
    add(kernel, 1);
  }

  private double[][] scaled(double[][] kernel) {
    return Priors.scaled(kernel, spread, ones);
  }

  private void add(double[][] kernel, double weight) {
    kernels.add(new Block.Kernel(Cholesky.upper(kernel), weight));
  }
}
