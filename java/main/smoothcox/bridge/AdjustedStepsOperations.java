package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import smoothcox.answers.Contrast;
import smoothcox.answers.MeanCurves;
import smoothcox.answers.MeanQuantiles;
import smoothcox.answers.Pooling;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;

/**
 * Standardised curves at every step, and their quantiles. Those take three operations, because the
 * imputations' curves must be pooled before it is known where their errors are needed: {@link
 * Means} and then {@link Errors} for each imputation, and last {@link Quantiles}.
 */
final class AdjustedStepsOperations {
  private AdjustedStepsOperations() {}

  /**
   * The estimates alone, in a row for each group within each subgroup, within each of {@code
   * states}. Where patients times {@code times} exceed a budget, fewer times are taken, evenly
   * spaced in rank, and the curves are interpolated in rank between them.
   */
  record Means(PopulationRequest population, double[] times, int[] states) implements Operation {
    private static final double BUDGET = 2e7;

    /** Interpolating over a 200th of the events adds under a tenth of a standard error. */
    private static final int FEWEST = 200;

    @Override
    public Message run(Work work) {
      int most = (int) Math.max(FEWEST, BUDGET / population.weights().length);
      double[] taken = Sorted.between(times, times[0], times[times.length - 1], most);
      List<FittedModel> models = population.models(taken);
      MeanCurves means = new MeanCurves(models, taken, population.start(), false, work);
      List<CurveEstimate[][]> subgroups = population.curves(models, means, states, false, work);
      List<double[]> curves = new ArrayList<>();
      for (int k = 0; k < states.length; k++) {
        for (CurveEstimate[][] groups : subgroups) {
          for (CurveEstimate[] group : groups) {
            curves.add(filled(taken, group[k].estimate()));
          }
        }
      }
      return new Message().with("means", curves.toArray(double[][]::new));
    }

    private double[] filled(double[] taken, double[] values) {
      double[] all = new double[times.length];
      all[0] = values[0];
      for (int j = 1, from = 0; j < taken.length; j++) {
        int to = Sorted.countBelow(times, taken[j]);
        for (int i = from + 1; i <= to; i++) {
          all[i] = values[j] + (values[j - 1] - values[j]) * (to - i) / (to - from);
        }
        from = to;
      }
      return all;
    }
  }

  /**
   * The joint errors of survival at some points, as one imputation's moments.
   *
   * @param places as many for each curve, curve after curve: the points' places among the times
   */
  record Errors(PopulationRequest population, double[] times, int[] places) implements Operation {
    @Override
    public Message run(Work work) {
      List<FittedModel> models = population.models(times);
      MeanCurves means = new MeanCurves(models, times, population.start(), true, work);
      List<CurveEstimate> curves =
          population.curves(models, means, new int[] {0}, false, work).stream()
              .flatMap(groups -> Arrays.stream(groups).map(group -> group[0]))
              .toList();
      int each = places.length / curves.size();
      Pooling.Imputation moments =
          Pooling.Imputation.of(
              AdjustedOperations.points(places.length, i -> curves.get(i / each), i -> places[i]));
      return new Message()
          .with("estimate", moments.estimate())
          .with("centre", moments.centre())
          .with("covariance", moments.covariance())
          .with("thin", AdjustedOperations.thinRiskSets(models, population.start(), times));
    }
  }

  /** For each p within each curve, the places just before its quantile and at it. */
  record Places(double[][] survival, double[] p) implements Operation {
    @Override
    public Message run(Work work) {
      int[] places = new int[2 * survival.length * p.length];
      int at = 0;
      for (double[] curve : survival) {
        int last = MeanQuantiles.crossing(curve, Double.POSITIVE_INFINITY) - 1;
        for (double share : p) {
          int place = MeanQuantiles.crossing(curve, share);
          places[at++] = Math.max(0, place - 1);
          places[at++] = Math.max(0, Math.min(place, last));
        }
      }
      return new Message().with("places", places);
    }
  }

  /**
   * The quantiles or their contrasts, for each p within each group within each subgroup. See {@link
   * MeanQuantiles}.
   *
   * @param variable for each subgroup, the number of the variable that defines it
   */
  record Quantiles(
      double[] times,
      double[][] survival,
      double[] p,
      AdjustedOperations.Moments errors,
      double origin,
      int[] variable,
      Contrast contrast,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      MeanQuantiles quantiles =
          new MeanQuantiles(times, survival, p, errors.curve(0), origin, limits.confidence());
      int groups = survival.length / variable.length;
      Contrast tested = contrast == Contrast.NONE ? Contrast.DIFFERENCE : contrast;
      var shown = new MeanQuantiles.Result[survival.length];
      var contrasts = new MeanQuantiles.Result[groups - 1][variable.length];
      work.forEach(
          "Inverting limits",
          shown.length,
          curve -> {
            int group = curve % groups;
            if (group > 0 && (contrast != Contrast.NONE || variable.length > 1)) {
              shown[curve] = quantiles.between(curve, curve - group, tested);
              contrasts[group - 1][curve / groups] = shown[curve];
            }
            if (contrast == Contrast.NONE) {
              shown[curve] = quantiles.of(curve);
            }
          });
      List<MeanQuantiles.Result> results =
          Arrays.stream(shown).filter(result -> result != null).toList();
      double[][] interaction = new double[variable.length > 1 ? (groups - 1) * p.length : 0][];
      Arrays.setAll(
          interaction,
          k ->
              AdjustedOperations.Interaction.of(
                  List.of(quantiles.across(contrasts[k / p.length], k % p.length)),
                  errors.freedom(),
                  variable));
      return new Message()
          .withLimits(results.stream().map(MeanQuantiles.Result::limits).toArray(Limits[][]::new))
          .with("p_value", results.stream().map(r -> r.pValues()).toArray(double[][]::new))
          .with("p_curve", results.stream().mapToDouble(r -> r.pCurve()).toArray())
          .with("interaction", interaction);
    }
  }
}
