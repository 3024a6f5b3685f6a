package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import smoothcox.answers.HazardRatios;
import smoothcox.answers.Homogeneity;
import smoothcox.answers.Pooling;
import smoothcox.answers.SubgroupRatios;
import smoothcox.data.SurvivalData;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Work;

/** A treatment's hazard ratios in subgroups, and the test that they are all the same. */
final class SubgroupOperations {
  private SubgroupOperations() {}

  /**
   * Each subgroup's log ratios at the ascending and distinct {@code times}, or within {@code
   * periods}. The reply has them twice, in the form that Rubin's rules take: as a curve {@code
   * along} time for each subgroup, and as a curve {@code across} the subgroups for each time.
   *
   * @param patients all members with the treatment, and then the same members without
   * @param subgroup of each member, from 0; every subgroup has one
   */
  record Ratios(
      FitRequest fit,
      PatientsRequest patients,
      int[] subgroup,
      double[] memberWeights,
      Optional<double[]> times,
      Optional<RatioOperations.Periods> periods)
      implements Operation {
    Ratios {
      Decoder.require(times.isPresent() != periods.isPresent(), "Give `times` or `periods`");
      Decoder.requireLength("member_weights", memberWeights.length, subgroup.length);
      Decoder.requireLength("new_stratum", patients.count(), 2 * subgroup.length);
    }

    @Override
    public Message run(Work work) {
      FittedModel model = fit.fitted();
      BiFunction<Subject, Subject, CurveEstimate> ratios =
          periods
              .map(p -> HazardRatios.means(model, p.events(), p.weights(), p.period(), work))
              .orElseGet(() -> model.logHazardRatios(times.orElseThrow(), work));
      List<List<SubgroupRatios.Member>> members = members(model.data());
      CurveEstimate[] curves = new CurveEstimate[members.size()];
      work.forEach(
          "Averaging over subgroups",
          curves.length,
          g ->
              curves[g] =
                  SubgroupRatios.mean(
                      members.get(g), one -> ratios.apply(one.treated(), one.untreated())));
      Message reply = stacked(new Message(), "along.", Arrays.stream(curves));
      return stacked(reply, "across.", SubgroupRatios.across(curves).stream());
    }

    private List<List<SubgroupRatios.Member>> members(SurvivalData data) {
      List<List<SubgroupRatios.Member>> members = new ArrayList<>();
      for (int i = 0; i < subgroup.length; i++) {
        while (members.size() <= subgroup[i]) {
          members.add(new ArrayList<>());
        }
        members
            .get(subgroup[i])
            .add(
                new SubgroupRatios.Member(
                    patients.subject(i, data),
                    patients.subject(subgroup.length + i, data),
                    memberWeights[i]));
      }
      return members;
    }

    private static Message stacked(Message reply, String prefix, Stream<CurveEstimate> curves) {
      return CurvesRequest.forPooling(
          reply, prefix, curves.map(Pooling.Imputation::of).toArray(Pooling.Imputation[]::new));
    }
  }

  /** The test of interaction for each of some curves across subgroups, stacked as for pooling. */
  record Test(List<Pooling.Imputation> imputations, double freedom) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message()
          .with(
              "p",
              PoolingOperations.byCurve(imputations).stream()
                  .mapToDouble(curve -> Homogeneity.pValue(curve, freedom))
                  .toArray());
    }
  }

  /** One p-value from those of the imputations' tests, which have {@code df} degrees of freedom. */
  record PooledP(double[] p, double df) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message().with("p", Homogeneity.pooledPValue(p, df));
    }
  }
}
