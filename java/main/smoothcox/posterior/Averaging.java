package smoothcox.posterior;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Mixture;
import smoothcox.numerics.NormalMixture;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;

/**
 * Averages one block's posterior over its amplitudes and kernels. Picking the best setting instead
 * would collapse a weak curve to a line, with a band that is far too narrow.
 *
 * <p>With the other blocks integrated out under their current priors, and this block's unpenalised
 * part too, the log likelihood of its departure d is u'd - d'L d / 2. For a kernel K = R'R, let R L
 * R' have the eigenvalues l and eigenvectors e, and put z = e'R u. At amplitude a, with v = a^2 /
 * (1 + a^2 l), the coordinates of d along the shapes R'e are independent, with means v z and
 * variances v. The log Bayes factor against d = 0 is the sum of (v z^2 - log(1 + a^2 l)) / 2.
 *
 * <p>Let V be the mean of the settings' posterior covariances, weighted by their posterior
 * probabilities. The mean of their posterior means is V u. So the normal prior with precision
 * inverse(V) - L gives exactly the averaged estimate.
 */
public final class Averaging {
  /** A setting with less posterior probability than this adds nothing to the spread of means. */
  private static final double NEGLIGIBLE = 1e-9;

  /** An entry that only improbable kernels move keeps this variance, so that V has an inverse. */
  private static final double LEAST_VARIANCE = 1e-10;

  /** A kernel with less posterior probability than this cannot move the limits of a band. */
  private static final double UNSEEN = 1e-6;

  private final Block block;
  private final double designEffect;
  private final double[][] aboutDeparture;

  /** The matrix that takes a change in d to that in the entries, once the flat part is refitted. */
  private final double[][] toEntries;

  private final double[][][] shapes;
  private final double[][] eigenvalues;
  private final double[][] scores;

  /** Takes the block's own information and score, in which the other blocks are integrated out. */
  public Averaging(Block block, double[][] information, double[] score, double designEffect) {
    this.block = block;
    this.designEffect = designEffect;
    double[][] free = Forms.freeOf(Matrices.identity(block.size()), block.flat(), information);
    toEntries = Matrices.transpose(free);
    double[] departureScore = Vectors.scaled(1 / designEffect, Matrices.times(free, score));
    aboutDeparture = Forms.scaled(1 / designEffect, Forms.profiled(information, block.flat()));
    int kernels = block.kernels().size();
    shapes = new double[kernels][][];
    eigenvalues = new double[kernels][];
    scores = new double[kernels][];
    for (int c = 0; c < kernels; c++) {
      double[][] root = block.kernels().get(c).root();
      Spectrum spectrum = Spectrum.upToSigns(Forms.sandwich(root, aboutDeparture));
      shapes[c] = Matrices.times(spectrum.vectors(), root);
      eigenvalues[c] = spectrum.values();
      scores[c] = Matrices.times(shapes[c], departureScore);
    }
  }

  /**
   * The posterior probability of each kernel (a row) and amplitude, for blocks that share them.
   * Their Bayes factors are multiplied, which is exact if the blocks' scores are uncorrelated.
   */
  public static double[][] probabilities(List<Averaging> sharing) {
    Block block = sharing.get(0).block;
    double[] amplitudes = Block.AMPLITUDES;
    double[] logs = new double[block.kernels().size() * amplitudes.length];
    for (int i = 0; i < logs.length; i++) {
      int c = i / amplitudes.length;
      int a = i % amplitudes.length;
      Block.Kernel kernel = block.kernels().get(c);
      logs[i] =
          Math.log(kernel.weight() * kernel.amplitudePrior().orElse(block.amplitudePrior())[a]);
      for (Averaging one : sharing) {
        logs[i] += one.logBayesFactor(c, amplitudes[a]);
      }
    }
    double[] all = Mixture.probabilities(logs);
    return IntStream.range(0, block.kernels().size())
        .mapToObj(c -> Arrays.copyOfRange(all, c * amplitudes.length, (c + 1) * amplitudes.length))
        .toArray(double[][]::new);
  }

  private double logBayesFactor(int kernel, double amplitude) {
    double[] variance = variances(kernel, amplitude);
    double log = 0;
    for (int i = 0; i < variance.length; i++) {
      double shrinkage = variance[i] / (amplitude * amplitude);
      log += (variance[i] * scores[kernel][i] * scores[kernel][i] + Math.log(shrinkage)) / 2;
    }
    return log;
  }

  /** The one normal prior that stands for the average, given the blocks that share its settings. */
  Smoothness smoothness(List<Averaging> sharing) {
    return block
        .degreesOfFreedom()
        .map(this::withDegreesOfFreedom)
        .orElseGet(() -> average(Block.AMPLITUDES, probabilities(sharing)));
  }

  /** The one setting whose degrees of freedom, the flat ones + the sum of v l, are as asked. */
  private Smoothness withDegreesOfFreedom(double wanted) {
    double low = Math.log(1e-7);
    double high = Math.log(1e4);
    for (int step = 0; step < 50; step++) {
      double middle = (low + high) / 2;
      double departs = Vectors.dot(variances(0, Math.exp(middle)), eigenvalues[0]);
      if (block.flat().length + departs < wanted) {
        low = middle;
      } else {
        high = middle;
      }
    }
    return average(new double[] {Math.exp(high)}, new double[][] {{1}});
  }

  /** The average with the given posterior probability for each kernel and amplitude. */
  private Smoothness average(double[] amplitudes, double[][] probability) {
    int size = block.size();
    double[][] within = new double[size][size];
    Mixture means = new Mixture(size);
    double[][] between = new double[size][size];
    for (int c = 0; c < shapes.length; c++) {
      double[] meanVariance = new double[shapes[c].length];
      Mixture coordinates = new Mixture(shapes[c].length);
      for (int a = 0; a < amplitudes.length; a++) {
        double[] variance = variances(c, amplitudes[a]);
        Vectors.addScaled(meanVariance, probability[c][a], variance);
        if (probability[c][a] > NEGLIGIBLE) {
          coordinates.add(probability[c][a], meanCoordinates(c, variance));
        }
      }
      if (coordinates.probability() > 0) {
        means.add(coordinates.probability(), Matrices.combine(coordinates.mean(), shapes[c]));
        Forms.add(between, 1, Forms.sandwich(Matrices.transpose(shapes[c]), coordinates.spread()));
      }
      for (int i = 0; i < meanVariance.length; i++) {
        Forms.addOuter(within, meanVariance[i], shapes[c][i]);
      }
    }
    if (block.kernels().stream().anyMatch(kernel -> kernel.root().length < size)) {
      within = Matrices.plusDiagonal(within, Vectors.filled(size, LEAST_VARIANCE));
    }
    Forms.add(between, 1, means.spread());
    double[][] precision = Cholesky.inverse(within);
    Forms.add(precision, -1, aboutDeparture);
    return new Smoothness(
        Forms.scaled(designEffect, Forms.profiled(precision, block.flat())),
        Forms.sandwich(toEntries, between),
        designEffect);
  }

  private double[] variances(int kernel, double amplitude) {
    double[] variances = new double[eigenvalues[kernel].length];
    for (int i = 0; i < variances.length; i++) {
      variances[i] = 1 / (1 / (amplitude * amplitude) + eigenvalues[kernel][i]);
    }
    return variances;
  }

  private double[] meanCoordinates(int kernel, double[] variance) {
    double[] coordinates = new double[variance.length];
    Arrays.setAll(coordinates, i -> variance[i] * scores[kernel][i]);
    return coordinates;
  }

  /**
   * The posterior of the sum, over blocks that share their settings, of a weight times
   * gradient'(the block's departure). It has a component for each kernel.
   */
  public static NormalMixture along(
      List<Averaging> sharing, double[][] probabilities, double[] weights, double[] gradient) {
    int[] kernels =
        IntStream.range(0, probabilities.length)
            .filter(c -> Vectors.sum(probabilities[c]) > UNSEEN)
            .toArray();
    double[][] directions =
        sharing.stream()
            .map(one -> Matrices.combine(gradient, one.toEntries))
            .toArray(double[][]::new);
    NormalMixture[] found = new NormalMixture[kernels.length];
    for (int k = 0; k < kernels.length; k++) {
      int c = kernels[k];
      double[] means = new double[Block.AMPLITUDES.length];
      double[] variances = new double[means.length];
      for (int j = 0; j < sharing.size(); j++) {
        Averaging one = sharing.get(j);
        double[] loadings =
            Vectors.scaled(weights[j], Matrices.times(one.shapes[c], directions[j]));
        for (int a = 0; a < means.length; a++) {
          double[] variance =
              probabilities[c][a] > NEGLIGIBLE
                  ? one.variances(c, Block.AMPLITUDES[a])
                  : new double[0];
          for (int i = 0; i < variance.length; i++) {
            means[a] += loadings[i] * variance[i] * one.scores[c][i];
            variances[a] += loadings[i] * loadings[i] * variance[i];
          }
        }
      }
      found[k] = NormalMixture.of(probabilities[c], means, variances);
    }
    return NormalMixture.of(
        Arrays.stream(kernels).mapToDouble(c -> Vectors.sum(probabilities[c])).toArray(),
        Arrays.stream(found).mapToDouble(NormalMixture::centre).toArray(),
        Arrays.stream(found).mapToDouble(NormalMixture::accounted).toArray());
  }
}
