package smoothcox.posterior;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * All that the effects, their bands and their tests need, without the rows. It is in standard
 * units.
 *
 * <p>With H the information and P the priors' precision, theta's covariance for a known smoothness
 * is A, the inverse of H + P. For robust data it is A (M + f P) A, where M is the score's
 * covariance and f each block's design effect. The spread between the settings of smoothness is
 * added to it.
 *
 * @param inverse A
 * @param sandwich A M A; empty unless the data are robust
 * @param between that spread
 */
public record Fit(
    Layout layout,
    double[] theta,
    double[][] inverse,
    double[][] sandwich,
    double[][] between,
    List<Part> parts) {
  /**
   * What is kept of a {@link Block}.
   *
   * @param start its first entry in theta
   * @param kernel the covariance of the departures that tests look for; zero if it has none
   * @param precision as in {@link Smoothness}, like {@code designEffect}
   */
  public record Part(
      int start, double[][] flat, double[][] kernel, double[][] precision, double designEffect) {
    public int size() {
      return precision.length;
    }

    public int[] entries() {
      return IntStream.range(start, start + size()).toArray();
    }

    /** The information about it when the other blocks are integrated out, given A. */
    public double[][] information(double[][] inverse) {
      double[][] information = Cholesky.inverse(Matrices.select(inverse, entries(), entries()));
      Forms.add(information, -1, precision);
      return information;
    }

    /** Its score at zero when the other blocks are integrated out, given A and theta. */
    public double[] score(double[][] inverse, double[] theta) {
      return Matrices.times(
          Cholesky.inverse(Matrices.select(inverse, entries(), entries())),
          Vectors.select(theta, entries()));
    }

    /** Its posterior under the settings of any prior. */
    public Averaging averaging(Block block, double[][] inverse, double[] theta) {
      return new Averaging(block, information(inverse), score(inverse, theta), designEffect);
    }

    /** Whether it has a departure from its unpenalised part. */
    boolean departs() {
      return flat.length < size();
    }
  }

  /** The numbers of a term's blocks. */
  public int[] blocksOf(int term) {
    return IntStream.range(0, parts.size())
        .filter(
            j ->
                parts.get(j).start() >= layout.start(term)
                    && parts.get(j).start() < layout.start(term + 1))
        .toArray();
  }

  /**
   * A term's hypothesis of that number, counted from 1, about this fit's blocks. Number 0 is that
   * the term has no effect at all.
   */
  public Hypothesis hypothesis(int term, int number) {
    int[] own = blocksOf(term);
    return number == 0
        ? new Hypothesis(own, own)
        : layout.terms().get(term).hypotheses().get(number - 1).from(own[0]);
  }

  public boolean robust() {
    return sandwich.length > 0;
  }

  /** The covariance of theta if the smoothness were known. */
  public double[][] givenSmoothness() {
    if (!robust()) {
      return inverse;
    }
    double[][] covariance = smoothingError();
    Forms.add(covariance, 1, sandwich);
    return covariance;
  }

  /** The covariance of theta. */
  public double[][] covariance() {
    return withBetween(Forms.copy(givenSmoothness()));
  }

  /** The part of that which does not come from the clusters' scores: all of it, unless robust. */
  public double[][] unclustered() {
    return robust() ? withBetween(smoothingError()) : covariance();
  }

  /** A f P A, the expected square of the smoothing bias. */
  private double[][] smoothingError() {
    double[][] weighted = new double[theta.length][];
    for (Part part : parts) {
      double[][] rows = Arrays.copyOfRange(inverse, part.start(), part.start() + part.size());
      double[][] product =
          Matrices.times(Forms.scaled(part.designEffect(), part.precision()), rows);
      System.arraycopy(product, 0, weighted, part.start(), product.length);
    }
    return Matrices.times(inverse, weighted);
  }

  private double[][] withBetween(double[][] covariance) {
    Forms.add(covariance, 1, between);
    return covariance;
  }
}
