package smoothcox.link;

import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.data.SurvivalData;
import smoothcox.link.IndexLikelihood.Expansion;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Streams;

/**
 * Draws from the normal approximation to a spline fit's posterior, in place of resamples.
 *
 * <p>A draw takes a turn delta of the direction, and a rung by its probability. With U a draw of
 * the score of theta, to which the prior of precision P adds its own noise, the link's weights are
 *
 * <pre>theta + (I_theta,theta + P)^-1 (U - I_theta,delta delta).</pre>
 *
 * <p>For robust data the scores come from the clusters, under the same random weights that {@link
 * FittedLinkModel} gives the baseline hazard, so the errors of the two are rightly correlated. A
 * draw is a row, laid out as in {@link KernelResampler}.
 */
public final class SplineDraws {
  /** What is kept of one rung. */
  private record Part(
      PenalisedFit fit, double[][] influences, double[][] priorRoot, double[][] linkInverse) {

    /** The penalised score of all parameters, from noise for the data and for the prior. */
    double[] score(double[] noise, double[] priorNoise) {
      double[] fromData = Matrices.times(influences, Arrays.copyOf(noise, influences[0].length));
      return Vectors.plus(
          fromData, 1, Matrices.combine(Arrays.copyOf(priorNoise, priorRoot.length), priorRoot));
    }
  }

  private final KernelModel model;
  private final List<Part> parts;
  private final double[] plain;
  private final double[] corrected;
  private final Part likeliest;

  /** Maps the likeliest rung's scores to a turn with the covariance that the search found. */
  private final double[][] toTurn;

  SplineDraws(
      KernelModel model,
      List<PenalisedFit> fits,
      DirectionEvidence evidence,
      double[] plain,
      double[] corrected) {
    this.model = model;
    this.plain = plain;
    this.corrected = corrected;
    parts =
        fits.stream()
            .map(
                fit ->
                    new Part(
                        fit,
                        fit.likelihood().scoreInfluences(fit.at()),
                        Matrices.root(fit.penalty().information()),
                        fit.linkInverse()))
            .toList();
    likeliest =
        parts.get(
            Collections.max(
                IntStream.range(0, plain.length).boxed().toList(),
                Comparator.comparingDouble(k -> plain[k])));
    toTurn = model.free() == 0 ? new double[0][] : toTurn(evidence);
  }

  /** One Newton step gives a turn of covariance L L'; M L^-1 gives it the wanted one, M M'. */
  private double[][] toTurn(DirectionEvidence evidence) {
    PenalisedFit fit = likeliest.fit();
    double[][] step = Arrays.copyOf(fit.expectedInverse(), model.free());
    double[][] scores = Matrices.gram(likeliest.influences());
    Arrays.setAll(scores, k -> Vectors.plus(scores[k], 1, fit.penalty().information()[k]));
    double[][] own = Matrices.transpose(Matrices.root(DirectionEvidence.mapped(step, scores)));
    double[][] wanted = Matrices.root(evidence.turnCovariance(fit.at().tangents(), model.metric()));
    double[][] whitened = Matrices.times(Matrices.generalInverse(own).orElseThrow(), step);
    return Matrices.times(Matrices.transpose(wanted), whitened);
  }

  public int width() {
    return model.data().columns() + 2 * likeliest.fit().likelihood().basis().nodes().length;
  }

  public Optional<double[]> replicate(UniformRandomProvider random) {
    int most = parts.get(parts.size() - 1).fit().at().size();
    double[] noise = noise(random, most);
    double[] priorNoise = Streams.normals(random, most);
    double[] turn = Matrices.times(toTurn, likeliest.score(noise, priorNoise));
    Expansion at = likeliest.fit().at();
    double[] direction = Vectors.plus(at.direction(), 1, at.turn(turn));
    double share = random.nextDouble();
    return Optional.of(
        Stream.of(
                model.data().scaling().userCoefficients(direction),
                slopes(pick(plain, share), turn, noise, priorNoise),
                slopes(pick(corrected, share), turn, noise, priorNoise))
            .flatMapToDouble(Arrays::stream)
            .toArray());
  }

  /** Each cluster's bootstrap multiplier less 1 or, for independent rows, standard normals. */
  private double[] noise(UniformRandomProvider random, int count) {
    SurvivalData data = model.data();
    if (!data.robust()) {
      // A fresh stream, because this one's first numbers also weight the baseline hazard.
      return Streams.normals(Streams.of(random.nextLong(), 0), count);
    }
    double[] weights = Streams.bootstrapWeights(random, data);
    double[] noise = new double[data.clusters()];
    for (int row = 0; row < weights.length; row++) {
      noise[data.cluster()[row]] = weights[row] / data.weight()[row] - 1;
    }
    return noise;
  }

  private Part pick(double[] probabilities, double share) {
    int rung = 0;
    for (double sum = probabilities[0]; sum <= share && rung + 1 < probabilities.length; ) {
      sum += probabilities[++rung];
    }
    return parts.get(rung);
  }

  private static double[] slopes(Part part, double[] turn, double[] noise, double[] priorNoise) {
    Expansion at = part.fit().at();
    double[] score = part.score(noise, priorNoise);
    for (int j = 0; j < turn.length; j++) {
      Vectors.addScaled(score, -turn[j], at.expected().information()[j]);
      Vectors.addScaled(score, -turn[j], part.fit().penalty().information()[j]);
    }
    double[] change =
        Matrices.times(part.linkInverse(), Arrays.copyOfRange(score, at.turns(), at.size()));
    return part.fit().likelihood().basis().link(Vectors.plus(at.theta(), 1, change)).slopes();
  }
}
