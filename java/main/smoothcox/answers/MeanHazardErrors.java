package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The error that the fitted hazards give a mean curve, by the delta method: the sum, over patients
 * i, causes and periods b up to t, of
 *
 * <pre>(w_i / W)  (the derivative of P_i(t) by the hazard h_ib)  (the error of h_ib).</pre>
 *
 * <p>That has a term for each patient and each pair of times. So a large population is represented
 * by a systematic sample along its order by stratum and predicted survival, the same in every
 * group. The sample affects only the errors, never the estimate.
 */
record MeanHazardErrors(
    List<FittedModel> causes,
    List<HazardErrors> errors,
    Steps steps,
    double[] times,
    double start) {
  private static final int SAMPLE = 2000;

  /** The sample for a model whose sensitivities are long, because they hold every resample. */
  private static final int SMALL_SAMPLE = 250;

  private static final int LONG_SENSITIVITY = 50;
  private static final int SAMPLE_PER_STRATUM = 50;

  /** The most times whose sums are held at once. */
  private static final int BLOCK = 128;

  /** Patients, with the shares of the population that they stand for. */
  private record Sample(int[] patients, double[] weights) {}

  /** The errors by group, state and time. {@code rank} orders the patients by their risk. */
  HazardErrors.Deviation[][][] of(
      Population population,
      int[] otherStrata,
      double[] rank,
      int[] states,
      boolean area,
      Work work) {
    Sample sample = sample(population, rank);
    int groups = population.groups();
    int[][] strata = new int[groups][];
    Arrays.setAll(strata, group -> strata(population, group, sample.patients()));
    int[] used =
        Stream.of(Arrays.stream(strata), steps.shared.pools().stream(), Stream.of(otherStrata))
            .flatMap(lists -> lists.flatMapToInt(Arrays::stream).boxed())
            .mapToInt(s -> s)
            .distinct()
            .sorted()
            .toArray();
    var deviations = new HazardErrors.Deviation[groups][states.length][times.length];
    int blocks = (times.length + BLOCK - 1) / BLOCK;
    work.forEach(
        "Computing standard errors",
        groups * blocks,
        task -> {
          int group = task / blocks;
          int first = task % blocks * BLOCK;
          double[] block = Arrays.copyOfRange(times, first, Math.min(first + BLOCK, times.length));
          Course course = new Course(steps, states, area);
          List<CauseSums> sums = new ArrayList<>();
          for (int c = 0; c < causes.size(); c++) {
            sums.add(new CauseSums(this, c, block, states.length, used));
          }
          int stratumCount = causes.get(0).data().timeline().strata();
          for (int i :
              Sorted.reorder(Vectors.indices(strata[group].length), strata[group], stratumCount)) {
            Interrupts.check();
            Subject[] patient = population.patient(group, sample.patients()[i], causes.size());
            course.follow(patient);
            for (int c = 0; c < patient.length; c++) {
              sums.get(c).add(patient[c], sample.weights()[i], course);
            }
          }
          for (int[] pool : steps.shared.pools()) {
            sums.forEach(cause -> cause.beginPool(pool));
            Sample ended = ended(sample, strata[group], pool, block[block.length - 1]);
            for (int i = 0; i < ended.patients().length; i++) {
              Interrupts.check();
              Subject[] patient = population.patient(group, ended.patients()[i], causes.size());
              course.follow(patient);
              for (int c = 0; c < patient.length; c++) {
                sums.get(c).addShared(patient[c], ended.weights()[i], course);
              }
            }
          }
          sums.forEach(CauseSums::endPeriods);
          for (int k = 0; k < states.length; k++) {
            for (int j = 0; j < block.length; j++) {
              deviations[group][k][first + j] = overCauses(sums, k, j);
            }
          }
        });
    return deviations;
  }

  private HazardErrors.Deviation overCauses(List<CauseSums> sums, int k, int j) {
    int shared = errors.get(0).clusterComponents();
    return sums.stream()
        .map(cause -> cause.deviation(k, j))
        .reduce(
            (a, b) ->
                new HazardErrors.Deviation(
                    a.correction() + b.correction(),
                    Influences.added(a.influence(), b.influence(), shared)))
        .orElseThrow();
  }

  private static int[] strata(Population population, int group, int[] patients) {
    return Arrays.stream(patients)
        .map(i -> population.members().subject(group, 0, i).stratum())
        .toArray();
  }

  private Sample sample(Population population, double[] rank) {
    int strata = causes.get(0).data().timeline().strata();
    boolean costly =
        errors.get(0).sensitivityLength() > LONG_SENSITIVITY + causes.get(0).data().columns();
    int size = Math.max(costly ? SMALL_SAMPLE : SAMPLE, SAMPLE_PER_STRATUM * strata);
    int[] all = Vectors.indices(population.size());
    double[] weights = population.weights();
    double total = Vectors.sum(weights);
    if (all.length <= size) {
      return new Sample(all, Vectors.scaled(1 / total, weights));
    }
    int[] order = Sorted.reorder(all, rank);
    if (strata > 1) {
      order = Sorted.reorder(order, strata(population, 0, all), strata);
    }
    return systematic(order, Vectors.select(weights, order), size, 1);
  }

  /**
   * Those of a sample who are in a pool's strata that end before a time. Each has a term for every
   * other stratum, so only a small sample of them is taken.
   */
  private Sample ended(Sample sample, int[] strata, int[] pool, double time) {
    int[] places =
        IntStream.range(0, strata.length)
            .filter(i -> Arrays.equals(steps.shared.pool(strata[i]), pool))
            .filter(i -> steps.shared.end(strata[i]) < time)
            .toArray();
    int[] patients = Vectors.select(sample.patients(), places);
    double[] weights = Vectors.select(sample.weights(), places);
    return patients.length <= SMALL_SAMPLE
        ? new Sample(patients, weights)
        : systematic(patients, weights, SMALL_SAMPLE, Vectors.sum(weights));
  }

  /** Lays the weights end to end, and takes the patients under evenly spaced points. */
  private static Sample systematic(int[] order, double[] weights, int size, double sampleWeight) {
    double total = Vectors.sum(weights);
    int[] patients = new int[size];
    double[] shares = new double[size];
    int taken = 0;
    long points = 0;
    double below = 0;
    for (int i = 0; i < order.length; i++) {
      below += weights[i];
      long reached = Math.round(size * below / total);
      if (reached > points) {
        patients[taken] = order[i];
        shares[taken++] = sampleWeight * (reached - points) / size;
        points = reached;
      }
    }
    return new Sample(Arrays.copyOf(patients, taken), Arrays.copyOf(shares, taken));
  }
}
