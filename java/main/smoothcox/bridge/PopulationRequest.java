package smoothcox.bridge;

import java.util.List;
import java.util.Optional;
import smoothcox.answers.MeanCurves;
import smoothcox.answers.MeanHazards;
import smoothcox.answers.Population;
import smoothcox.answers.Subgroup;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * One imputation's fits with the patients to average over, as R's {@code core_population()} sends
 * them. See {@link Population}.
 *
 * @param subgroups empty if the whole population is the only one
 */
record PopulationRequest(
    List<Cause> causes,
    double[] weights,
    Optional<int[]> fittedRows,
    List<Subgroup> subgroups,
    Optional<Double> startTime) {

  /** One cause's fit, with the same patients as members of each group. */
  record Cause(FitRequest fit, List<PatientsRequest> groups) {}

  PopulationRequest {
    for (Cause cause : causes) {
      cause
          .groups()
          .forEach(group -> Decoder.requireLength("new_x", group.count(), weights.length));
    }
  }

  /** Each cause's model, for curves at the given times. */
  List<FittedModel> models(double[] times) {
    double[] exact = Sorted.union(times, startTime.stream().mapToDouble(t -> t).toArray());
    return causes.stream().map(cause -> cause.fit().fitted().exactAt(exact)).toList();
  }

  double start() {
    return startTime.orElse(Double.NEGATIVE_INFINITY);
  }

  private Population population(List<FittedModel> models) {
    return new Population(
        causes.get(0).groups().size(),
        weights,
        fittedRows,
        (group, c, i) -> causes.get(c).groups().get(group).subject(i, models.get(c).data()));
  }

  /** The smooth hazards by subgroup, group and cause. See {@link MeanHazards}. */
  List<CurveEstimate[][]> hazards(
      List<FittedModel> models, int[] terminal, double[] times, int[] wanted, Work work) {
    Population population = population(models);
    MeanHazards means = new MeanHazards(models, terminal, times, start(), work);
    Subgroup everyone =
        new Subgroup(
            Vectors.indices(population.groups()),
            List.of(new Subgroup.Part(Vectors.indices(weights.length), 1)));
    return (subgroups.isEmpty() ? List.of(everyone) : subgroups)
        .stream().map(one -> means.of(population, one, wanted, work)).toList();
  }

  /** The mean curves by subgroup, group and state. */
  List<CurveEstimate[][]> curves(
      List<FittedModel> models, MeanCurves means, int[] states, boolean area, Work work) {
    Population population = population(models);
    if (subgroups.isEmpty()) {
      return List.<CurveEstimate[][]>of(means.of(population, states, area, work));
    }
    return subgroups.stream()
        .map(one -> one.curves(means, population, states, area, work))
        .toList();
  }
}
