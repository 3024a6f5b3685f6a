package smoothcox.random;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Layout;

/**
 * Short coordinates for what an effect has to do with the coefficients b(t). A constant column has
 * one slot, and a varying one has a slot for each period. A slot stands for the mean of its
 * coefficient over the events of its period.
 */
final class Slots {
  /** The period of each stretch. */
  final int[] period;

  private final Layout layout;
  private final Evidence evidence;
  private final int[] constant;
  private final int[] varying;

  /** By slot: the entries of theta that it depends on, and their weights. */
  private final int[][] entries;

  private final double[][] weights;

  /** Takes the period of each stretch, ascending from 0 without a gap. */
  Slots(Layout layout, Evidence evidence, int[] period) {
    this.layout = layout;
    this.evidence = evidence;
    this.period = period;
    varying = layout.varying();
    constant = Vectors.complement(varying, layout.columns());
    int count = constant.length + (period[period.length - 1] + 1) * varying.length;
    double[][] map = new double[count][layout.size()];
    double[] totals = new double[count];
    for (int b = 0; b < period.length; b++) {
      for (int i = 0; i < constant.length * (b == 0 ? 1 : 0); i++) {
        map[i] = layout.gradient(evidence.times()[b], Vectors.unit(layout.columns(), constant[i]));
        totals[i] = 1;
      }
      for (int i = 0; i < varying.length; i++) {
        double[] contrast = Vectors.scaled(share(b), Vectors.unit(layout.columns(), varying[i]));
        layout.addGradient(map[firstVarying(b) + i], evidence.times()[b], contrast);
        totals[firstVarying(b) + i] += share(b);
      }
    }
    entries = new int[count][];
    weights = new double[count][];
    for (int slot = 0; slot < count; slot++) {
      double[] row = map[slot];
      entries[slot] = IntStream.range(0, row.length).filter(i -> row[i] != 0).toArray();
      weights[slot] = Vectors.scaled(1 / totals[slot], Vectors.select(row, entries[slot]));
    }
  }

  /** Joins stretches into about {@code count} periods of equally many stretches. */
  static int[] periods(int stretches, int count) {
    return IntStream.range(0, stretches)
        .map(b -> count >= stretches ? b : b * count / stretches)
        .toArray();
  }

  /** A stretch without events still needs a weight, in case its period has none either. */
  private double share(int stretch) {
    return evidence.shares()[stretch] + 1e-12;
  }

  private int firstVarying(int stretch) {
    return constant.length + period[stretch] * varying.length;
  }

  int count() {
    return entries.length;
  }

  /** Adds a multiple of one stretch's values, by column, to their slots. */
  void add(double[] slots, int stretch, double scale, double[] byColumn) {
    for (int i = 0; i < constant.length; i++) {
      slots[i] += scale * byColumn[constant[i]];
    }
    for (int i = 0, at = firstVarying(stretch); i < varying.length; i++) {
      slots[at + i] += scale * byColumn[varying[i]];
    }
  }

  /** The slots' coefficients under a value of theta. */
  double[] of(double[] theta) {
    double[] slots = new double[count()];
    Arrays.setAll(slots, s -> Vectors.dot(weights[s], Vectors.select(theta, entries[s])));
    return slots;
  }

  /** How far the coefficients under theta are above those {@code given} for each stretch. */
  double[] above(double[] theta, double[][] given) {
    double[] sums = new double[count()];
    double[] totals = new double[count()];
    double[] ones = Vectors.filled(layout.columns(), 1);
    for (int b = 0; b < given.length; b++) {
      double[] own = layout.coefficients(theta, evidence.times()[b]);
      add(sums, b, share(b), Vectors.plus(own, -1, given[b]));
      add(totals, b, share(b), ones);
    }
    Arrays.setAll(sums, s -> totals[s] > 0 ? sums[s] / totals[s] : 0);
    return sums;
  }

  /** A gradient with respect to theta, from one with respect to the slots. */
  double[] toTheta(double[] gradient) {
    double[] sum = new double[layout.size()];
    for (int slot = 0; slot < gradient.length; slot++) {
      for (int i = 0; i < entries[slot].length; i++) {
        sum[entries[slot][i]] += weights[slot][i] * gradient[slot];
      }
    }
    return sum;
  }

  /** The same for both sides of a symmetric matrix. */
  double[][] toTheta(double[][] symmetric) {
    double[][] half = Arrays.stream(symmetric).map(this::toTheta).toArray(double[][]::new);
    return Arrays.stream(Matrices.transpose(half)).map(this::toTheta).toArray(double[][]::new);
  }
}
