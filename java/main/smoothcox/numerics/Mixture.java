package smoothcox.numerics;

import java.util.Arrays;

/** An average over priors: the probabilities of its components, and the spread of their means. */
public final class Mixture {
  private final double[] mean;
  private final double[][] spread;
  private double counted;

  /** An empty mixture of vectors of the given length. */
  public Mixture(int size) {
    mean = new double[size];
    spread = new double[size][size];
  }

  /** Posterior probabilities, from the logs of prior probability times evidence. */
  public static double[] probabilities(double[] logWeights) {
    double best = Arrays.stream(logWeights).max().orElseThrow();
    double[] weights = Arrays.stream(logWeights).map(log -> Math.exp(log - best)).toArray();
    return Vectors.scaled(1 / Vectors.sum(weights), weights);
  }

  /** Adds a component's mean, by Welford's update of a weighted mean and sum of squares. */
  public void add(double probability, double[] component) {
    double[] apart = Vectors.plus(component, -1, mean);
    double share = probability / (counted + probability);
    Forms.addOuter(spread, counted * share, apart);
    Vectors.addScaled(mean, share, apart);
    counted += probability;
  }

  /** The total probability of the components so far. */
  public double probability() {
    return counted;
  }

  public double[] mean() {
    return mean;
  }

  /** The sum of each component's probability times the square of its distance from the mean. */
  public double[][] spread() {
    return spread;
  }
}
