package smoothcox.cox;

import java.util.Arrays;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/** A log likelihood for {@link Newton}, in parameters of which one unit is a sizeable effect. */
@FunctionalInterface
public interface Objective {

  /**
   * The log likelihood and its derivatives at one point.
   *
   * @param events the weight of the events behind it, which sets the scale of the information
   */
  record Evaluation(double value, double[] score, double[][] information, double events) {}

  Evaluation at(double[] parameters);

  /** This objective less the sum of penalty (parameter - centre)^2 / 2. */
  default Objective penalised(double[] penalty, double[] centre) {
    return parameters -> {
      Evaluation plain = at(parameters);
      double[] distance = Vectors.plus(parameters, -1, centre);
      double[] pull = new double[penalty.length];
      Arrays.setAll(pull, k -> penalty[k] * distance[k]);
      return new Evaluation(
          plain.value() - Vectors.dot(pull, distance) / 2,
          Vectors.plus(plain.score(), -1, pull),
          Matrices.plusDiagonal(plain.information(), penalty),
          Math.max(1, plain.events()));
    };
  }
}
