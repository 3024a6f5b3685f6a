package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;

/**
 * The errors of cumulative excess hazards, by the delta method. The baseline is part of theta, so
 * theta's error is all there is. A sensitivity is the integral of the excess hazard times z over a
 * period, in which the functions of time are taken at the middle.
 */
final class ExcessErrors implements HazardErrors {
  /** A period has this many of the model's steps, and so is as short as a cell of the fit. */
  private static final int STEPS_PER_PERIOD = 6;

  /**
   * The share of the looser fit's further variance that is added. With none, 95% bands for net
   * survival covered about 0.91 in 500 patients whose hazard starts steeply.
   */
  private static final double HIDDEN_SHARE = 0.5;

  /** The looser fit lets each entry of a curve stray on its own, with this variance. */
  private static final double LOOSENESS = 0.25;

  private final ExcessModel model;
  private final ExcessPredictor predictor;
  private final double[][] root;
  private final double[] jumps;
  private final double[] knots;
  private final double[] ends;
  private final double[] middles;
  private final double[][] centres;

  ExcessErrors(ExcessModel model, double[] times) {
    this.model = model;
    predictor = model.predictor;
    root = Matrices.transpose(Matrices.root(withHiddenDetail(model.fit)));
    jumps = model.baselineJumps();
    double[] edges = model.edges;
    double[] after = Arrays.copyOfRange(edges, 1, edges.length);
    int last = after.length - 1;
    double[] regular =
        IntStream.rangeClosed(0, last)
            .filter(b -> (last - b) % STEPS_PER_PERIOD == 0)
            .mapToDouble(b -> after[b])
            .toArray();
    double[] breaks = Sorted.between(predictor.layout().jumps(), after[0], after[last], last);
    knots = Sorted.union(regular, breaks);
    ends = Sorted.union(knots, times);
    middles = new double[ends.length];
    Arrays.setAll(middles, b -> ((b == 0 ? edges[0] : ends[b - 1]) + ends[b]) / 2);
    centres = predictor.centres(middles);
  }

  /**
   * Theta's covariance, with an allowance for the detail that smoothing may have hidden. Smoothing
   * rounds off a steep start, which biases a cumulative hazard by up to its standard error. Such a
   * bias can hide only within the noise that a much looser prior would add. So each block adds a
   * share of that, and the other blocks move by their regression on it.
   */
  private static double[][] withHiddenDetail(Fit fit) {
    double[][] covariance = fit.covariance();
    for (Fit.Part part : fit.parts()) {
      if (part.flat().length < part.size()) {
        // With c the looseness, the precision P becomes I / c - inverse(P + I / c) / c^2.
        double[] free = Vectors.filled(part.size(), 1 / LOOSENESS);
        double[][] looser = Matrices.plusDiagonal(part.information(fit.inverse()), free);
        double[][] kept = Cholesky.inverse(Matrices.plusDiagonal(part.precision(), free));
        Forms.add(looser, -1 / (LOOSENESS * LOOSENESS), kept);
        double[][] own = Matrices.select(fit.inverse(), part.entries(), part.entries());
        double[][] further = Matrices.inverse(looser, 0).orElse(Forms.copy(own));
        Forms.add(further, -1, own);
        double[][] rows =
            Arrays.copyOfRange(fit.inverse(), part.start(), part.start() + part.size());
        double[][] regression = Matrices.times(Cholesky.inverse(own), rows);
        Spectrum spread = Spectrum.of(further);
        for (int i = 0; i < part.size(); i++) {
          double[] move = Matrices.combine(spread.vectors()[i], regression);
          Forms.addOuter(covariance, HIDDEN_SHARE * spread.values()[i], move);
        }
      }
    }
    return covariance;
  }

  @Override
  public double[] baselineJumps() {
    return jumps;
  }

  @Override
  public double[] knots() {
    return knots;
  }

  @Override
  public double[] periodEnds() {
    return ends;
  }

  @Override
  public int sensitivityLength() {
    return predictor.size();
  }

  @Override
  public double[] sensitivity(Subject subject, int from, int to) {
    double[] sum = new double[predictor.size()];
    for (int g = from; g < to; g++) {
      Vectors.addScaled(sum, 1, at(subject, model.jumpTimeline().groupTime[g], jumps[g]));
    }
    return sum;
  }

  @Override
  public Function<Subject, double[]> sensitivities(int from, int to) {
    double baseline = Arrays.stream(jumps, from, to).sum();
    double time = model.jumpTimeline().groupTime[(from + to) / 2];
    return subject -> at(subject, time, baseline);
  }

  private double[] at(Subject subject, double time, double baseline) {
    double hazard = baseline * Math.exp(model.logRelativeHazard(subject, time));
    return Vectors.scaled(hazard, predictor.columns(subject, time));
  }

  @Override
  public Sum sum(int[] strata) {
    Layout layout = predictor.layout();
    double[] gradient = new double[layout.size()];
    return new Sum() {
      @Override
      public void add(int stratum, int period, double weight, double[] sensitivity) {
        double[] contrast = new double[layout.columns()];
        predictor.addTo(contrast, stratum, centres[period], weight, sensitivity);
        layout.addGradient(gradient, middles[period], contrast);
      }

      @Override
      public Deviation deviation(double time) {
        return new Deviation(0, Matrices.combine(gradient, root));
      }
    };
  }
}
