package smoothcox.posterior;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The normal posterior of theta under one quadratic likelihood, with information H, and one normal
 * prior for each block, with precisions P.
 *
 * @param inverse A, the inverse of H + P
 */
public record Posterior(
    Expansion expansion, List<Fit.Part> parts, double[][] inverse, double[] theta) {
  static Posterior of(Expansion expansion, List<Fit.Part> parts) {
    Interrupts.check();
    Quadratic likelihood = expansion.quadratic();
    double[][] precision = Forms.copy(likelihood.information());
    for (Fit.Part part : parts) {
      Forms.addBlock(precision, part.start(), 1, part.precision());
    }
    double[][] inverse = Cholesky.inverse(precision);
    return new Posterior(expansion, parts, inverse, Matrices.times(inverse, likelihood.linear()));
  }

  /** The log posterior density at the point of any expansion, up to a constant. */
  double logDensity(Expansion at) {
    return logDensity(at, at.point());
  }

  /** The same at a point near that one. */
  double logDensity(Expansion at, double[] point) {
    double sum = at.quadratic().penalised(point);
    for (Fit.Part part : parts) {
      double[] own = Vectors.select(point, part.entries());
      sum -= Vectors.dot(own, Matrices.times(part.precision(), own)) / 2;
    }
    return sum;
  }

  /** One block's part of A. */
  double[][] inverseOf(int block) {
    int[] entries = parts.get(block).entries();
    return Matrices.select(inverse, entries, entries);
  }

  /** The information about one block when the others are integrated out. */
  public double[][] informationOf(int block) {
    return parts.get(block).information(inverse);
  }

  /** Its score at zero, when the others are integrated out. */
  public double[] scoreOf(int block) {
    return parts.get(block).score(inverse, theta);
  }

  /**
   * Each block's prior, averaged afresh with all the other blocks as they are here. The blocks are
   * treated alike and at once, so the order of the terms does not matter.
   */
  List<Smoothness> averaged(List<Block> blocks, double[] designEffects, Work work) {
    int[] firsts =
        IntStream.rangeClosed(0, blocks.size())
            .filter(j -> j == blocks.size() || !blocks.get(j).shares())
            .toArray();
    Smoothness[] found = new Smoothness[blocks.size()];
    work.forEach(
        "Averaging over each effect's smoothness",
        firsts.length - 1,
        set -> {
          int first = firsts[set];
          if (blocks.get(first).kernels().isEmpty()) {
            found[first] = Smoothness.initial(blocks.get(first));
            return;
          }
          List<Averaging> sharing =
              IntStream.range(first, firsts[set + 1])
                  .mapToObj(
                      j ->
                          new Averaging(
                              blocks.get(j), informationOf(j), scoreOf(j), designEffects[j]))
                  .toList();
          for (int i = 0; i < sharing.size(); i++) {
            found[first + i] = sharing.get(i).smoothness(sharing);
          }
        });
    return List.of(found);
  }

  /**
   * The covariance that the uncertain smoothness adds to theta. When one block moves from setting
   * to setting, the others move by their regression on it, which is A[all, block] inverse(A[block,
   * block]). So blocks that are correlated move against each other, and their sum stays put.
   */
  double[][] between(List<Smoothness> priors) {
    List<double[]> moves = new ArrayList<>();
    for (int j = 0; j < parts.size(); j++) {
      Fit.Part part = parts.get(j);
      if (part.departs()) {
        double[][] rows = Arrays.copyOfRange(inverse, part.start(), part.start() + part.size());
        double[][] regression = Matrices.times(Cholesky.inverse(inverseOf(j)), rows);
        Spectrum spread = Spectrum.of(priors.get(j).between());
        for (int i = 0; i < part.size() && spread.values()[i] > 1e-12 * spread.values()[0]; i++) {
          double[] move = Matrices.combine(spread.vectors()[i], regression);
          moves.add(Vectors.scaled(Math.sqrt(spread.values()[i]), move));
        }
      }
    }
    return moves.isEmpty()
        ? new double[theta.length][theta.length]
        : Matrices.gram(Matrices.transpose(moves.toArray(double[][]::new)));
  }

  /** The robust covariance A M A of theta's sampling error, where M is that of the score. */
  double[][] sandwich(Work work) {
    double[][] score = expansion.scoreCovariance(work);
    // The weak prior that holds an infinite effect counts as data that are independent.
    for (double[] row : expansion.quadratic().ridge()) {
      Forms.addOuter(score, 1, row);
    }
    return Forms.sandwich(inverse, score);
  }

  /**
   * For each block, the ratio of the robust to the model's sampling variance of its fitted
   * departure, and at least 1. The model's is A H A, and both are weighed by the information.
   */
  double[] designEffects(Work work) {
    double[][] robust = sandwich(work);
    double[] ratios = Vectors.filled(parts.size(), 1);
    for (int j = 0; j < ratios.length; j++) {
      Fit.Part part = parts.get(j);
      if (part.departs()) {
        double[][] rows = Arrays.copyOfRange(inverse, part.start(), part.start() + part.size());
        double[][] weight = Forms.profiled(informationOf(j), part.flat());
        double modelled =
            Forms.trace(Forms.sandwich(rows, expansion.quadratic().information()), weight);
        double found = Forms.trace(Matrices.select(robust, part.entries(), part.entries()), weight);
        ratios[j] = found > modelled && modelled > 0 ? found / modelled : 1;
      }
    }
    return ratios;
  }
}
