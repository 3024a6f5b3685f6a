package smoothcox.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * Lengths and angles of directions that do not depend on the covariates' units: a direction's
 * length is its index's standard deviation, and an angle's cosine is two indices' correlation.
 *
 * @param mean of the standard covariates
 * @param covariance of the standard covariates about that mean
 */
public record Metric(double[] mean, double[][] covariance) {

  /** A moment in the follow-up of patients who are alike. */
  private record Junction(double time, int stratum, List<Double> covariates) {
    static Junction of(SurvivalData data, int row, double time) {
      List<Double> covariates = Arrays.stream(data.covariates(row)).boxed().toList();
      return new Junction(time, data.timeline().stratum[row], covariates);
    }
  }

  /**
   * Counts each stretch of follow-up with the same covariates once, however many rows hold it. The
   * search for a direction takes its steps in this metric, and could otherwise end at another local
   * maximum once rows are split.
   */
  public static Metric of(SurvivalData data) {
    double[] weight = data.timeline().hasEntryTimes() ? withoutContinuations(data) : data.weight();
    double[] mean = new double[data.columns()];
    // Standard covariates are already centred over the rows.
    if (!Arrays.equals(weight, data.weight())) {
      double total = Vectors.sum(weight);
      for (int row = 0; row < data.rows(); row++) {
        Vectors.addScaled(mean, weight[row] / total, data.covariates(row));
      }
    }
    return about(mean, data, weight);
  }

  /** The metric in which each row has the given weight. */
  static Metric about(double[] mean, SurvivalData data, double[] weight) {
    double[] packed = new double[Matrices.packedLength(data.columns())];
    double total = Vectors.sum(weight);
    for (int row = 0; row < data.rows(); row++) {
      Matrices.addOuter(packed, weight[row] / total, Vectors.plus(data.covariates(row), -1, mean));
    }
    return new Metric(mean, Matrices.unpack(packed, data.columns()));
  }

  /** Each row's weight, less that which it takes over from like rows that end where it starts. */
  private static double[] withoutContinuations(SurvivalData data) {
    Timeline timeline = data.timeline();
    double[] weight = data.weight().clone();
    Map<Junction, Double> ended = new HashMap<>();
    for (int row = 0; row < weight.length; row++) {
      if (!timeline.event[row]) {
        ended.merge(Junction.of(data, row, timeline.stop[row]), weight[row], Double::sum);
      }
    }
    for (int row = 0; row < weight.length; row++) {
      Junction start = Junction.of(data, row, timeline.start[row]);
      double taken = Math.min(weight[row], ended.getOrDefault(start, 0.0));
      weight[row] -= taken;
      ended.computeIfPresent(start, (junction, left) -> left - taken);
    }
    return weight;
  }

  public double inner(double[] a, double[] b) {
    return Vectors.dot(a, Matrices.times(covariance, b));
  }

  double length(double[] direction) {
    return Math.sqrt(Math.max(0, inner(direction, direction)));
  }

  /** The direction at length 1, turned if need be to agree with {@code guide}. */
  double[] unit(double[] direction, double[] guide) {
    return Vectors.scaled((inner(direction, guide) < 0 ? -1 : 1) / length(direction), direction);
  }

  /**
   * For a direction of length 1, p - 1 further ones that are orthogonal to it and to each other, by
   * Gram and Schmidt's method. The axis that contributes most to the direction is left out.
   */
  double[][] tangents(double[] direction) {
    int p = direction.length;
    double[] contribution = new double[p];
    Arrays.setAll(contribution, k -> Math.abs(direction[k]) * Math.sqrt(covariance[k][k]));
    List<double[]> found = new ArrayList<>(List.of(direction));
    for (int k : Vectors.complement(new int[] {Sorted.order(contribution)[p - 1]}, p)) {
      double[] axis = Vectors.unit(p, k);
      for (double[] earlier : found) {
        Vectors.addScaled(axis, -Vectors.dot(covariance[k], earlier), earlier);
      }
      found.add(Vectors.scaled(1 / length(axis), axis));
    }
    return found.subList(1, p).toArray(double[][]::new);
  }

  /** The angle between the lines of two unit directions, in radians. */
  public double angle(double[] a, double[] b) {
    return Math.acos(Math.min(1, Math.abs(inner(a, b))));
  }
}
