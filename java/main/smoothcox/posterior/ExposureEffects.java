package smoothcox.posterior;

import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.model.Subject;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.Curve;

/**
 * The log hazard ratio between two subjects over time, in a fit that has {@link Exposure}s. Its
 * band is that of the roughest error that the splines can have, as in {@link Effects}.
 */
public final class ExposureEffects {
  private final Fit fit;
  private final Layout layout;
  private final List<Exposure> exposures;
  private final double[][] root;

  public ExposureEffects(Fit fit) {
    this.fit = fit;
    layout = fit.layout();
    exposures = Exposure.of(layout);
    root = Matrices.transpose(Matrices.root(fit.covariance()));
  }

  /** The curve at ascending and distinct times. It may be called from several threads. */
  public CurveEstimate between(Subject patient, Subject reference, double[] times) {
    double[] covariates = Vectors.plus(patient.covariates(), -1, reference.covariates());
    double[][] gradients = gradients(contrasts(patient, reference, times), times);
    double[] estimate = Matrices.times(gradients, fit.theta());
    double[] grid = grid(List.of(patient, reference), covariates, times);
    return CurveEstimate.of(
            estimate,
            estimate,
            Matrices.times(gradients, root),
            rough(contrasts(patient, reference, grid), covariates, grid))
        .shaped(Effects.shapes(fit, covariates, times))
        .plus(patient.offset() - reference.offset());
  }

  /** Its integral from time 0, in which detail averages out. */
  public CurveEstimate integral(Subject patient, Subject reference, double[] times) {
    double[] covariates = Vectors.plus(patient.covariates(), -1, reference.covariates());
    double[] ends = Sorted.union(new double[] {0}, times);
    double[] nodes = Sorted.union(ends, grid(List.of(patient, reference), covariates, ends));
    CurveEstimate curve = between(patient, reference, nodes);
    CurveEstimate wanted = curve.combined(integralWeights(nodes, times));
    double[] within = Sorted.between(nodes, times[0], times[times.length - 1], nodes.length);
    return CurveEstimate.of(
        wanted.estimate(),
        wanted.centre(),
        wanted.influences(),
        curve.combined(integralWeights(nodes, within)).throughout());
  }

  private static double[][] integralWeights(double[] nodes, double[] times) {
    return Arrays.stream(times)
        .mapToObj(time -> Curve.integralWeights(nodes, 0, time))
        .toArray(double[][]::new);
  }

  private double[][] contrasts(Subject patient, Subject reference, double[] times) {
    return Arrays.stream(times)
        .mapToObj(
            t -> Vectors.plus(layout.covariates(patient, t), -1, layout.covariates(reference, t)))
        .toArray(double[][]::new);
  }

  private double[][] gradients(double[][] contrasts, double[] times) {
    double[][] gradients = new double[times.length][];
    Arrays.setAll(gradients, i -> layout.gradient(times[i], contrasts[i]));
    return gradients;
  }

  /** Times within the range of {@code times} between which the curve is nearly straight. */
  private double[] grid(List<Subject> subjects, double[] covariates, double[] times) {
    double from = times[0];
    double to = times[times.length - 1];
    double[] grid =
        Sorted.union(new double[] {from, to}, Effects.throughout(layout, covariates, times));
    for (Subject subject : subjects) {
      for (Exposure exposure : exposures) {
        double start = exposure.start(subject);
        double[] gaps = {0};
        for (CubicSplines splines : exposure.splines()) {
          gaps = splines.grid(0, exposure.longest(), Layout.drawnParts(splines));
        }
        grid = Sorted.union(grid, Arrays.stream(gaps).map(gap -> start + gap).toArray());
      }
    }
    return Sorted.between(grid, from, to, grid.length);
  }

  /** The influences that set a band's critical value; none if the curve has only one value. */
  private double[][] rough(double[][] contrasts, double[] covariates, double[] grid) {
    double[][] gradients = gradients(contrasts, grid);
    int[] used =
        IntStream.range(0, grid.length).filter(i -> Vectors.maxAbs(gradients[i]) > 0).toArray();
    if (Arrays.stream(used).allMatch(i -> Arrays.equals(gradients[i], gradients[used[0]]))) {
      return new double[0][];
    }
    double[] times = Vectors.select(grid, used);
    double[][] own = new double[used.length][];
    Arrays.setAll(own, i -> contrasts[used[i]].clone());
    double[][] plain = new double[used.length][];
    Arrays.fill(plain, covariates);
    for (double[] contrast : own) {
      Arrays.fill(contrast, 0, covariates.length, 0);
    }
    double[][] all = Arrays.stream(used).mapToObj(i -> gradients[i]).toArray(double[][]::new);
    double[][] influences = Matrices.times(all, root);
    if (exposures.stream().allMatch(exposure -> exposure.splines().isEmpty())) {
      return Effects.rough(layout, covariates, times, influences);
    }
    // The treatments' and the covariates' parts are each made rough, and are taken as independent.
    double[][] ofTreatments = Effects.roughened(own, Matrices.times(gradients(own, times), root));
    double[][] ofCovariates =
        Effects.rough(layout, covariates, times, Matrices.times(gradients(plain, times), root));
    double[][] both = new double[used.length][];
    Arrays.setAll(
        both,
        i ->
            DoubleStream.concat(Arrays.stream(ofTreatments[i]), Arrays.stream(ofCovariates[i]))
                .toArray());
    return Effects.roughened(Vectors.maxAbs(covariates) > 0 ? both : ofTreatments, influences);
  }
}
