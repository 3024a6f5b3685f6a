package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Layout;

/**
 * The errors of cumulative excess hazards, by the delta method. The baseline is part of theta, so
 * theta's error is all there is. A sensitivity is the integral of the excess hazard times z over a
 * period, in which the functions of time are taken at the middle.
 */
final class ExcessErrors implements HazardErrors {
  /** A period has this many of the model's steps, and so is as short as a cell of the fit. */
  private static final int STEPS_PER_PERIOD = 6;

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
    root = model.root();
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
