package smoothcox.random;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.SparsePattern;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Layout;
import smoothcox.posterior.LogBaseline;

/**
 * The unknowns that are solved for with the random effects, and which of them are linked. It is
 * worked out once for a model.
 *
 * <p>Under a partial likelihood the information about the effects is Z'WZ less a term from the risk
 * sets' means, which is dense. It is the Schur complement of a sparse matrix that also has
 *
 * <ul>
 *   <li>a <em>baseline</em> node, the log baseline hazard, for each stratum and period;
 *   <li>a <em>drift</em> node for each column of the data, which lets that baseline follow the
 *       column's mean over the risk set within periods. Large groups need it: the information about
 *       a covariate that is constant within them is a small difference of two large terms, and the
 *       drift makes those terms agree exactly.
 * </ul>
 *
 * <p>Those and the effects are the <em>inner</em> nodes. After them come the <em>flat</em> nodes,
 * the coefficients without a prior. They are integrated out only for the SDs, as in REML.
 */
final class Network {
  /** The most nodes that may all be linked. The cost of a fit grows with the cube of this. */
  private static final int MOST_LINKED = 1200;

  /** The most periods. What they hide is of the order of one over their number squared. */
  private static final int MOST_PERIODS = 12;

  /** The fewest for a baseline, and for a curve in time, which must be able to bend. */
  private static final int FEWEST_BASELINE_PERIODS = 4;

  private static final int FEWEST_CURVE_PERIODS = 8;

  /** From this many events a level on, the data say much more about an effect than its prior. */
  private static final double LARGE_LEVEL = 15;

  /** The most multiplications to spend on flat nodes. With more effects, REML changes nothing. */
  private static final double FLAT_BUDGET = 2e6;

  final Membership members;
  final Layout layout;
  final Slots slots;
  final SparsePattern pattern;

  /** By grouping, its {@link Membership#scale}. */
  final double[] scales;

  /** The baseline's period of each stretch, and the number of those periods; 0 if it has none. */
  final int[] period;

  final int periods;

  /** The node of each effect, and of each stratum's first period; its others follow. */
  final int[] effectNode;

  final int[] baselineNode;

  /** The first drift node, and the first flat one, which is the number of inner nodes. */
  final int firstDrift;

  final int inner;

  /** The direction in theta of each flat node. */
  final double[][] flat;

  /**
   * Lays out the nodes.
   *
   * @param flatColumns the columns of the data whose constant effects have no prior
   * @param profiled whether the likelihood profiles its baseline out
   */
  Network(
      Membership members, Layout layout, Evidence evidence, int[] flatColumns, boolean profiled) {
    this.members = members;
    this.layout = layout;
    scales = IntStream.range(0, members.groupings.size()).mapToDouble(members::scale).toArray();
    int strata = members.data.timeline().strata();
    int stretches = evidence.times().length;
    double events = members.eventsPerLevel();
    boolean large = events >= LARGE_LEVEL;
    // What a period hides falls with the square of its length, and matters in step with the events.
    int wanted = (int) Math.min(MOST_PERIODS, 4 * Math.sqrt(events));
    int forBaseline =
        Math.max(FEWEST_BASELINE_PERIODS, Math.min(wanted, 8 * MOST_PERIODS / strata));
    period = Slots.periods(stretches, forBaseline);
    periods = profiled ? period[stretches - 1] + 1 : 0;
    boolean delicate =
        large
            && Arrays.stream(layout.varying())
                .anyMatch(k -> k < layout.dataColumns() ? members.mimics(k) : !profiled);
    int forCurves = delicate ? stretches : Math.max(FEWEST_CURVE_PERIODS, wanted);
    slots = new Slots(layout, evidence, Slots.periods(stretches, forCurves));

    int[] columns = IntStream.concat(Arrays.stream(flatColumns), baselineColumns(layout)).toArray();
    flat =
        Arrays.stream(columns)
            .filter(k -> members.effects() * Math.pow(columns.length + 1, 2) < FLAT_BUDGET)
            .mapToObj(k -> layout.constant(Vectors.unit(layout.columns(), k)))
            .toArray(double[][]::new);
    effectNode = new int[members.effects()];
    baselineNode = new int[profiled ? strata : 0];
    firstDrift = effectNode.length + strata * periods;
    inner = firstDrift + (profiled && large ? layout.dataColumns() : 0);
    int[][] neighbours = neighbours();
    number(neighbours);
    pattern =
        SparsePattern.of(later(neighbours), MOST_LINKED + size() - firstDrift)
            .orElseThrow(
                () ->
                    new InputException(
                        "The random effects are crossed, with each other or with the strata, in"
                            + " too many levels.",
                        "Apart from the largest grouping, those that are crossed may have about"
                            + " 1,000 levels in all. Nested ones have no limit."));
  }

  /** The columns of a baseline that is not profiled out, whose levels have no prior. */
  private static IntStream baselineColumns(Layout layout) {
    return IntStream.range(0, layout.terms().size())
        .filter(j -> layout.terms().get(j) instanceof LogBaseline)
        .flatMap(
            j ->
                IntStream.range(0, layout.terms().get(j).ownColumns())
                    .map(k -> layout.firstOwn(j) + k));
  }

  int size() {
    return inner + flat.length;
  }

  /** The period of each stretch, when any that either the baseline or the slots tell apart are. */
  int[] finestPeriods() {
    int[] finest = new int[period.length];
    Arrays.setAll(finest, b -> period[b] + slots.period[b]);
    return finest;
  }

  /** Values by effect as values by node, with zeros for the other nodes. */
  double[] byNode(double[] byEffect) {
    return Vectors.replace(new double[size()], effectNode, byEffect);
  }

  /** For each effect and then each stratum, the others that share a row with it. */
  private int[][] neighbours() {
    int effects = effectNode.length;
    int rows = members.data.rows();
    List<int[]> units = new ArrayList<>(List.of(members.effect));
    if (periods > 0) {
      units.add(Arrays.stream(members.data.timeline().stratum).map(s -> effects + s).toArray());
    }
    int[][] neighbours = new int[effects + baselineNode.length][0];
    int[] seenFrom = new int[neighbours.length];
    Arrays.fill(seenFrom, -1);
    int[] found = new int[neighbours.length];
    for (int[] own : units) {
      int[] order = Sorted.reorder(Vectors.indices(rows), own, neighbours.length);
      for (int i = 0; i < rows; ) {
        int unit = own[order[i]];
        int count = 0;
        for (seenFrom[unit] = unit; i < rows && own[order[i]] == unit; i++) {
          for (int[] other : units) {
            if (seenFrom[other[order[i]]] != unit) {
              seenFrom[other[order[i]]] = unit;
              found[count++] = other[order[i]];
            }
          }
        }
        neighbours[unit] = Arrays.copyOf(found, count);
      }
    }
    return neighbours;
  }

  private int nodesOf(int unit) {
    return unit < effectNode.length ? 1 : periods;
  }

  private int firstNodeOf(int unit) {
    return unit < effectNode.length ? effectNode[unit] : baselineNode[unit - effectNode.length];
  }

  /** Those with the fewest links come first, so that eliminating them links few others. */
  private void number(int[][] neighbours) {
    double[] links = new double[neighbours.length];
    for (int unit = 0; unit < links.length; unit++) {
      for (int other : neighbours[unit]) {
        links[unit] += nodesOf(other);
      }
    }
    int next = 0;
    for (int unit : Sorted.order(links)) {
      if (unit < effectNode.length) {
        effectNode[unit] = next;
      } else {
        baselineNode[unit - effectNode.length] = next;
      }
      next += nodesOf(unit);
    }
  }

  private int[][] later(int[][] neighbours) {
    int[][] later = new int[size()][];
    int[] found = new int[size()];
    for (int unit = 0; unit < neighbours.length; unit++) {
      int count = 0;
      for (int other : neighbours[unit]) {
        for (int i = 0; i < nodesOf(other) && firstNodeOf(other) > firstNodeOf(unit); i++) {
          found[count++] = firstNodeOf(other) + i;
        }
      }
      Arrays.sort(found, 0, count);
      for (int node = firstDrift; node < size(); node++) {
        found[count++] = node;
      }
      Arrays.fill(
          later, firstNodeOf(unit), firstNodeOf(unit) + nodesOf(unit), Arrays.copyOf(found, count));
    }
    for (int node = firstDrift; node < size(); node++) {
      later[node] = IntStream.range(node + 1, size()).toArray();
    }
    return later;
  }
}
