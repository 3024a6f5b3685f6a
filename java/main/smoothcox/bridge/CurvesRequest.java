package smoothcox.bridge;

import java.util.Arrays;
import java.util.function.Function;
import java.util.function.IntFunction;
import smoothcox.answers.Bands;
import smoothcox.answers.Pooling;
import smoothcox.answers.Scale;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;

/**
 * What R wants to know of some curves, which all have the same number of points.
 *
 * @param toPool false for their limits; true for what Rubin's rules need of one imputation
 */
record CurvesRequest(Scale limitsScale, ConfidenceRequest limits, boolean toPool) {
  /** The reply has a row for each point of each curve. */
  Message reply(int count, IntFunction<CurveEstimate> curves, Work work) {
    if (!toPool) {
      Confidence confidence = limits.confidence();
      Limits[][] found = new Limits[count][];
      work.forEach(
          "Simulating bands",
          count,
          i -> found[i] = Bands.of(curves.apply(i), limitsScale, confidence));
      return new Message().withLimits(found);
    }
    Pooling.Imputation[] found = new Pooling.Imputation[count];
    work.forEach(
        "Computing covariances", count, i -> found[i] = Pooling.Imputation.of(curves.apply(i)));
    return forPooling(new Message(), "", found);
  }

  /** Curves one below the other, as {@link PoolingOperations} takes them back. */
  static Message forPooling(Message reply, String prefix, Pooling.Imputation[] found) {
    return reply
        .with(prefix + "estimate", joined(found, Pooling.Imputation::estimate))
        .with(prefix + "centre", joined(found, Pooling.Imputation::centre))
        .with(
            prefix + "covariance",
            Arrays.stream(found)
                .flatMap(one -> Arrays.stream(one.covariance()))
                .toArray(double[][]::new));
  }

  private static double[] joined(
      Pooling.Imputation[] curves, Function<Pooling.Imputation, double[]> part) {
    return Arrays.stream(curves).map(part).flatMapToDouble(Arrays::stream).toArray();
  }
}
