package smoothcox.numerics;

import java.util.Arrays;
import java.util.stream.IntStream;
import org.apache.commons.math3.analysis.integration.gauss.GaussIntegrator;
import org.apache.commons.math3.analysis.integration.gauss.GaussIntegratorFactory;

/**
 * What D events say about a normal effect u on the log hazard, where A were expected if u = 0. The
 * likelihood is the mean of exp(D u - A exp(u)) over u. It is found by Gauss-Hermite quadrature
 * about the integrand's mode, with more nodes the further that is from normal.
 *
 * @param logLikelihood the log of that mean
 * @param logRisk the log of the posterior mean of exp(u)
 * @param relativeVariance the posterior variance of exp(u), over the square of its mean
 * @param mean the posterior mean of u
 * @param variance its posterior variance
 */
public record PoissonNormal(
    double logLikelihood, double logRisk, double relativeVariance, double mean, double variance) {
  /** Up to these posterior SDs, the rules below keep the log likelihood within 1e-4. */
  private static final double[] WIDEST = {0.25, 0.7, 1.2};

  private static final Rule[] RULES = {Rule.of(7), Rule.of(13), Rule.of(25), Rule.of(61)};

  /**
   * Nodes z and weights such that the weighted sum of f(z) is the integral of f over sqrt(2 pi).
   */
  private record Rule(double[] nodes, double[] weights) {
    static Rule of(int count) {
      GaussIntegrator rule = new GaussIntegratorFactory().hermite(count);
      double[] nodes = IntStream.range(0, count).mapToDouble(rule::getPoint).toArray();
      double[] weights = new double[count];
      Arrays.setAll(
          weights, i -> rule.getWeight(i) * Math.exp(nodes[i] * nodes[i]) / Math.sqrt(Math.PI));
      return new Rule(Vectors.scaled(Math.sqrt(2), nodes), weights);
    }
  }

  /** Takes D, A and the positive SD of u. */
  public static PoissonNormal of(double events, double expected, double sd) {
    double precision = 1 / (sd * sd);
    double mode = mode(events, expected, precision);
    double fitted = expected * Math.exp(mode);
    double width = 1 / Math.sqrt(fitted + precision);
    Rule rule = RULES[Sorted.countBelow(WIDEST, width)];
    double total = 0;
    double rises = 0;
    double squaredRises = 0;
    double steps = 0;
    double squaredSteps = 0;
    for (int i = 0; i < rule.nodes().length; i++) {
      double step = width * rule.nodes()[i];
      double rise = Math.exp(step) - 1;
      double weight =
          rule.weights()[i]
              * Math.exp((events - precision * (mode + step / 2)) * step - fitted * rise);
      total += weight;
      rises += weight * rise;
      squaredRises += weight * rise * rise;
      steps += weight * step;
      squaredSteps += weight * step * step;
    }
    double rise = rises / total;
    double step = steps / total;
    return new PoissonNormal(
        events * mode - fitted - precision * mode * mode / 2 + Math.log(total * width / sd),
        mode + Math.log1p(rise),
        (squaredRises / total - rise * rise) / ((1 + rise) * (1 + rise)),
        mode + step,
        squaredSteps / total - step * step);
  }

  /** Newton's method from above, where the concave derivative lets it descend without a check. */
  private static double mode(double events, double expected, double precision) {
    double mode = events > expected ? Math.min(Math.log(events / expected), events / precision) : 0;
    for (double step = 1; step > 1e-4; mode -= step) {
      double fitted = expected * Math.exp(mode);
      step = (fitted + precision * mode - events) / (fitted + precision);
    }
    return mode;
  }
}
