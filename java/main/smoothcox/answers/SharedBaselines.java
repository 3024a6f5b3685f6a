package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.Subject;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * The rule by which a mean curve goes on after the follow-up of some of its strata has ended. From
 * then on, the patients of such a stratum keep their covariates and have the baseline hazard
 *
 * <pre>the sum over the strata s of its pool of (Y_s(t) / Y(t)) dL0_s(t),</pre>
 *
 * <p>where Y_s is the weight at risk in s and Y is the pool's total. Without covariates that is the
 * Nelson-Aalen estimate from all who are still followed.
 *
 * <p>A <em>pool</em> is the strata that occur in exactly the same groups of a {@link Population}.
 * So if the groups are themselves strata, as with {@code strata(arm, centre)}, no arm takes
 * anything from another.
 */
final class SharedBaselines {
  private final SurvivalData data;

  /** The strata of each pool, from the first to end to the last. */
  private final List<int[]> pools = new ArrayList<>();

  /** By stratum: its pool, or -1 if it is in none because it has no others to share with. */
  private final int[] poolOf;

  private final List<AtRisk> ofPool = new ArrayList<>();
  private final AtRisk[] ofStratum;

  /** Takes the fitted rows, and the last time that is asked about. */
  SharedBaselines(SurvivalData data, Population population, double last) {
    this.data = data;
    int strata = data.timeline().strata();
    poolOf = new int[strata];
    ofStratum = new AtRisk[strata];
    Arrays.fill(poolOf, -1);
    boolean anyEnds = false;
    for (int s = 0; s < strata; s++) {
      anyEnds |= end(s) < last;
    }
    if (strata > 1 && anyEnds && population.size() > 1) {
      findPools(population, last);
    }
  }

  private void findPools(Population population, double last) {
    BitSet[] groups = new BitSet[poolOf.length];
    Arrays.setAll(groups, s -> new BitSet());
    for (int group = 0; group < population.groups(); group++) {
      for (int i = 0; i < population.size(); i++) {
        groups[population.members().subject(group, 0, i).stratum()].set(group);
      }
    }
    Map<BitSet, List<Integer>> alike = new LinkedHashMap<>();
    for (int s = 0; s < groups.length; s++) {
      if (!groups[s].isEmpty()) {
        alike.computeIfAbsent(groups[s], unused -> new ArrayList<>()).add(s);
      }
    }
    for (List<Integer> strata : alike.values()) {
      int[] pool =
          strata.stream().sorted(Comparator.comparingDouble(this::end)).mapToInt(s -> s).toArray();
      if (end(pool[0]) < Math.min(last, end(pool[pool.length - 1]))) {
        for (int s : pool) {
          poolOf[s] = pools.size();
          ofStratum[s] = AtRisk.of(data, s);
        }
        pools.add(pool);
        ofPool.add(AtRisk.of(data, pool));
      }
    }
  }

  /** The last time at which anyone in a stratum is followed. */
  double end(int stratum) {
    return data.timeline().followUp(stratum);
  }

  List<int[]> pools() {
    return pools;
  }

  /** The strata of a stratum's pool, from the first to end to the last; empty if it is in none. */
  int[] pool(int stratum) {
    return poolOf[stratum] < 0 ? new int[0] : pools.get(poolOf[stratum]);
  }

  /** Y_s(t) / Y(t), for a stratum that is in a pool. */
  double share(int stratum, double time) {
    double own = ofStratum[stratum].at(time);
    return own > 0 ? own / ofPool.get(poolOf[stratum]).at(time) : 0;
  }

  /** The patient in the stratum of their pool that is followed longest, whose end is theirs too. */
  Subject inLongest(Subject patient) {
    int[] pool = pool(patient.stratum());
    return pool.length == 0
        ? patient
        : new Subject(
            patient.covariates(),
            patient.offset(),
            pool[pool.length - 1],
            patient.treated(),
            patient.dose(),
            patient.traits());
  }

  /** The weight at risk in some strata: {@code weights[i]} holds up to {@code changes[i]}. */
  private record AtRisk(double[] changes, double[] weights) {
    static AtRisk of(SurvivalData data, int... strata) {
      Timeline timeline = data.timeline();
      int[] rows =
          Arrays.stream(strata)
              .flatMap(s -> IntStream.range(timeline.stratumRows[s], timeline.stratumRows[s + 1]))
              .toArray();
      double[] stops = Vectors.select(timeline.stop, rows);
      double[] starts =
          timeline.hasEntryTimes() ? Vectors.select(timeline.start, rows) : new double[0];
      double[] changes = Sorted.union(stops, starts);
      double[] weights = new double[changes.length + 1];
      for (int i = 0; i < rows.length; i++) {
        weights[Sorted.countBelow(changes, stops[i])] += data.weight()[rows[i]];
        if (starts.length > 0) {
          weights[Sorted.countBelow(changes, starts[i])] -= data.weight()[rows[i]];
        }
      }
      for (int i = changes.length - 1; i >= 0; i--) {
        weights[i] += weights[i + 1];
      }
      return new AtRisk(changes, weights);
    }

    double at(double time) {
      return weights[Sorted.countBelow(changes, time)];
    }
  }
}
