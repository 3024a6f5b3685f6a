package smoothcox.gaptime;

import java.util.Arrays;
import smoothcox.data.Timeline;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;

/**
 * Cuts each treated spell into <em>stretches</em>: runs of event times over which its gaps stay
 * between the same two nodes. {@link Risks} handles a stretch in one step, however many event times
 * it holds. A spell has no more stretches than nodes, so the cost is linear in the rows.
 *
 * <p>An event time is addressed by its <em>slot</em>: its group's number plus its stratum's number.
 * That leaves a free slot after each stratum, where that stratum's last stretches can end.
 */
final class Stretches {
  private static final int MOST_STRETCHES = 1 << 30;

  final Spells spells;
  final GapLayout layout;

  /** Times are counted from this one, so that a far origin costs no precision. */
  final double origin;

  final double[] slotTime;
  final int[] firstSlot;

  /** Spell j has the stretches from {@code firstStretch[j]} up to {@code firstStretch[j + 1]}. */
  final int[] firstStretch;

  /** The slot after each stretch's last. */
  final int[] endSlot;

  /**
   * The node just below the gaps of each stretch, for each of its spell's treatments. Spell j's
   * entries start at {@code firstSegment[j]}.
   */
  final short[] segment;

  final int[] firstSegment;

  Stretches(Spells spells, GapLayout layout) {
    this.spells = spells;
    this.layout = layout;
    Timeline timeline = spells.data.timeline();
    origin = timeline.times[0];
    slotTime = new double[timeline.groups() + timeline.strata()];
    for (int g = 0; g < timeline.groups(); g++) {
      slotTime[g + timeline.stratum[timeline.groupRow[g]]] = timeline.groupTime[g] - origin;
    }
    firstSlot = new int[spells.count];
    firstStretch = new int[spells.count + 1];
    firstSegment = new int[spells.count + 1];
    long mostStretches = 0;
    long mostSegments = 0;
    for (int j = 0; j < spells.count; j++) {
      firstSlot[j] = spells.from[j] + timeline.stratum[spells.row[j]];
      int stretches = mostStretches(j);
      mostStretches += stretches;
      mostSegments += (long) stretches * spells.given[j].length;
    }
    if (mostSegments > MOST_STRETCHES) {
      throw new InputException(
          "These treated rows and windows need more than a billion stretches.",
          "Use a larger `bandwidth` or `span`, or round the times.");
    }
    endSlot = new int[(int) mostStretches];
    segment = new short[(int) mostSegments];
    for (int j = 0; j < spells.count; j++) {
      cut(j);
    }
  }

  private double treated(int spell, int k) {
    return spells.treatments.get(k).time()[spells.row[spell]];
  }

  private int segmentAt(int spell, int k, int group) {
    double[] nodes = layout.nodes()[k];
    double gap = spells.data.timeline().groupTime[group] - treated(spell, k);
    return Sorted.countUpTo(nodes, 1, nodes.length - 1, gap) - 1;
  }

  private int mostStretches(int j) {
    int stretches = 0;
    for (int k : spells.given[j]) {
      stretches += 1 + segmentAt(j, k, spells.to[j] - 1) - segmentAt(j, k, spells.from[j]);
    }
    return Math.min(stretches, spells.to[j] - spells.from[j]);
  }

  /** Finds spell j's stretches. Each ends when the gap of any treatment reaches its next node. */
  private void cut(int j) {
    int[] given = spells.given[j];
    double[] times = spells.data.timeline().groupTime;
    int stretch = firstStretch[j];
    int at = firstSegment[j];
    if (given.length > 0) {
      Interrupts.check();
      int[] lower = Arrays.stream(given).map(k -> segmentAt(j, k, spells.from[j])).toArray();
      for (int g = spells.from[j]; g < spells.to[j]; ) {
        int end = spells.to[j];
        for (int a = 0; a < given.length; a++) {
          double[] nodes = layout.nodes()[given[a]];
          double treated = treated(j, given[a]);
          while (lower[a] < nodes.length - 2 && times[g] - treated >= nodes[lower[a] + 1]) {
            lower[a]++;
          }
          segment[at++] = (short) lower[a];
          if (lower[a] < nodes.length - 2) {
            end = firstReaching(times, g + 1, end, treated, nodes[lower[a] + 1]);
          }
        }
        endSlot[stretch++] = end - spells.from[j] + firstSlot[j];
        g = end;
      }
    }
    firstStretch[j + 1] = stretch;
    firstSegment[j + 1] = at;
  }

  /** The first index in [from, to) at which the gap is at least {@code node}, or {@code to}. */
  private static int firstReaching(double[] times, int from, int to, double treated, double node) {
    int low = from;
    for (int stride = 1; stride > 0; ) {
      boolean before = low + stride <= to && times[low + stride - 1] - treated < node;
      low += before ? stride : 0;
      stride = before ? stride * 2 : stride / 2;
    }
    return low;
  }
}
