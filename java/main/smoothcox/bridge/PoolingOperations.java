package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.answers.Pooling;
import smoothcox.answers.Scale;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/** Pooling over multiple imputations. */
final class PoolingOperations {
  private PoolingOperations() {}

  /** Rubin's rules for the replies that {@link CurvesRequest} gave for each imputation. */
  record Curves(
      List<Pooling.Imputation> imputations, double freedom, Scale scale, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      List<List<Pooling.Imputation>> curves = byCurve(imputations);
      Limits[][] pooled = new Limits[curves.size()][];
      work.forEach(
          "Pooling",
          pooled.length,
          k -> pooled[k] = Pooling.limits(curves.get(k), freedom, scale, limits.confidence()));
      return new Message().withLimits(pooled);
    }
  }

  /** Takes apart imputations whose curves are stacked, into the imputations of each curve. */
  static List<List<Pooling.Imputation>> byCurve(List<Pooling.Imputation> imputations) {
    double[][] stacked = imputations.get(0).covariance();
    int points = stacked[0].length;
    return IntStream.range(0, stacked.length / points)
        .mapToObj(k -> imputations.stream().map(all -> part(all, k * points, points)).toList())
        .toList();
  }

  private static Pooling.Imputation part(Pooling.Imputation all, int from, int count) {
    return new Pooling.Imputation(
        Arrays.copyOfRange(all.estimate(), from, from + count),
        Arrays.copyOfRange(all.centre(), from, from + count),
        Arrays.copyOfRange(all.covariance(), from, from + count));
  }
}
