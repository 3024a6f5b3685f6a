package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;
import smoothcox.smoothing.Curve;

/** The log hazard ratios eta(patient, t) - eta(reference, t) of several patients. */
public record HazardRatios(
    FittedModel model, int count, IntFunction<Subject> patients, Subject reference) {

  /** A mean over events needs the curve at no more than about this many times. */
  private static final int MOST_NODES = 256;

  private static final int FEWEST_NODES_PER_PERIOD = 16;

  /** Each patient's curve at ascending and distinct times, with its error. */
  public IntFunction<CurveEstimate> curves(double[] times, Work work) {
    var ratios = model.logHazardRatios(times, work);
    return i -> ratios.apply(patients.apply(i), reference);
  }

  /**
   * Each patient's mean log ratio over the events of each period. With many event times, the curve
   * is computed at some of them and is taken as linear in between.
   *
   * @param events the times of the events, in any order
   * @param weights their weights
   * @param period the period of each, from 0; every period has an event
   */
  public IntFunction<CurveEstimate> means(
      double[] events, double[] weights, int[] period, Work work) {
    var means = means(model, events, weights, period, work);
    return i -> means.apply(patients.apply(i), reference);
  }

  /** The same, as a function of any patient and reference. */
  public static BiFunction<Subject, Subject, CurveEstimate> means(
      FittedModel model, double[] events, double[] weights, int[] period, Work work) {
    int periods = Arrays.stream(period).max().orElseThrow() + 1;
    int most = Math.max(FEWEST_NODES_PER_PERIOD, MOST_NODES / periods);
    double[][] byPeriod = new double[periods][];
    for (int k = 0; k < periods; k++) {
      int own = k;
      double[] times =
          Sorted.union(
              IntStream.range(0, events.length)
                  .filter(e -> period[e] == own)
                  .mapToDouble(e -> events[e])
                  .toArray());
      byPeriod[k] = Sorted.between(times, times[0], times[times.length - 1], most);
    }
    double[] nodes = Sorted.union(byPeriod);
    double[][] shares = new double[periods][nodes.length];
    for (int e = 0; e < events.length; e++) {
      Curve.place(nodes, events[e]).spread(weights[e], shares[period[e]]);
    }
    Arrays.setAll(shares, k -> Vectors.scaled(1 / Vectors.sum(shares[k]), shares[k]));
    return model.logHazardRatios(nodes, work).andThen(curve -> curve.combined(shares));
  }

  /**
   * Each patient's integral of the log ratio from {@code origin} to each of the ascending times.
   */
  public IntFunction<CurveEstimate> integrals(double origin, double[] times, Work work) {
    double[] even = new double[MOST_NODES];
    Arrays.setAll(even, g -> origin + (times[times.length - 1] - origin) * g / even.length);
    double[] nodes = Sorted.union(even, times);
    double[][] weights = new double[times.length][];
    Arrays.setAll(weights, j -> Curve.integralWeights(nodes, origin, times[j]));
    IntFunction<CurveEstimate> curves = curves(nodes, work);
    return i -> curves.apply(i).combined(weights);
  }

  /** One curve that runs across the patients, through the first point of each one's own curve. */
  public CurveEstimate acrossPatients(IntFunction<CurveEstimate> curves) {
    List<CurveEstimate> all = IntStream.range(0, count).mapToObj(curves).toList();
    return CurveEstimate.atAllPoints(
        all.stream().mapToDouble(one -> one.estimate()[0]).toArray(),
        all.stream().mapToDouble(one -> one.centre()[0]).toArray(),
        all.stream().map(one -> one.influences()[0]).toArray(double[][]::new));
  }

  /** The estimates alone, by patient and time. */
  public Limits[][] at(double[] times) {
    Limits[][] results = new Limits[count][times.length];
    for (int i = 0; i < count; i++) {
      Subject patient = patients.apply(i);
      Arrays.setAll(
          results[i],
          j ->
              Limits.point(
                  model.logRelativeHazard(patient, times[j])
                      - model.logRelativeHazard(reference, times[j])));
    }
    return results;
  }

  /** The estimates with their limits, at times in any order. */
  public Limits[][] at(double[] times, Confidence confidence, Work work) {
    double[] sorted = Sorted.union(times);
    Limits[][] limits = Bands.of(count, curves(sorted, work), confidence, work);
    for (int i = 0; i < count; i++) {
      Limits[] own = limits[i];
      limits[i] =
          Arrays.stream(times)
              .mapToObj(t -> own[Sorted.countBelow(sorted, t)])
              .toArray(Limits[]::new);
    }
    return limits;
  }
}
