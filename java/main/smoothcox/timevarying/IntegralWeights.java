package smoothcox.timevarying;

import java.util.Arrays;
import java.util.function.IntFunction;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Kernel;

/**
 * The weights with which (5.1) of the 2003 working paper of Tian, Zucker and Wei averages curves
 * into constant effects:
 *
 * <pre>
 * w(t) = {integral of J(s) ds}^-1 J(t).
 * </pre>
 *
 * J(t) is the information per unit of time about the constant columns when the others are free,
 * that is, the inverse of their block of the inverse local information. The integral covers [h, tau
 * - h], or all event times if that interval holds under half of the events.
 *
 * @param byNode the matrix w(t) dt of each node
 * @param variance the paper's variance of each estimate, the diagonal of {integral of J}^-1; it is
 *     empty if the weights cover the ends of follow-up, where that formula does not hold
 */
record IntegralWeights(double[][][] byNode, double[] variance) {

  /** Takes the model in which all columns vary, and each node's inverse information under it. */
  static IntegralWeights of(
      LocalModel full, int[] constant, double[] nodes, IntFunction<double[][]> inverse) {
    double[] range = full.interior();
    boolean interior =
        range[0] < range[1]
            && full.events().between(range[0], range[1]) >= full.events().total() / 2;
    if (!interior) {
      range = new double[] {full.events().first(), full.events().last()};
    }
    double[] length =
        nodes.length == 1 ? new double[] {1} : Curve.integralWeights(nodes, range[0], range[1]);
    double area = area(full.windows().kernel());
    double[][][] weights = new double[nodes.length][][];
    double[][] total = new double[constant.length][constant.length];
    for (int g = 0; g < nodes.length; g++) {
      double share = length[g] / (area * full.slopeUnit(full.windows().at(nodes[g])));
      double[][] block = Matrices.select(inverse.apply(g), constant, constant);
      double[][] information = Matrices.inverse(block, 0).orElseThrow(LocalFitter::undetermined);
      weights[g] =
          Arrays.stream(information)
              .map(row -> Vectors.scaled(share, row))
              .toArray(double[][]::new);
      for (int c = 0; c < constant.length; c++) {
        Vectors.addScaled(total[c], 1, weights[g][c]);
      }
    }
    double[][] normaliser = Matrices.inverse(total, 0).orElseThrow(LocalFitter::undetermined);
    Arrays.setAll(weights, g -> Matrices.times(normaliser, weights[g]));
    double[] variance = new double[interior ? constant.length : 0];
    Arrays.setAll(variance, c -> normaliser[c][c]);
    return new IntegralWeights(weights, variance);
  }

  /** The integral of the kernel, whose height at 0 is 1. It turns a window's sum into a rate. */
  private static double area(Kernel kernel) {
    return switch (kernel) {
      case EPANECHNIKOV -> 4.0 / 3;
      case BIWEIGHT -> 16.0 / 15;
      case GAUSSIAN -> Math.sqrt(2 * Math.PI);
      case UNIFORM -> 2;
    };
  }
}
