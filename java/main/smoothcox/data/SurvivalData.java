package smoothcox.data;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * Sorted, standardised, immutable survival data. Rows are in the order of the {@link Timeline}.
 *
 * <p>Weights are frequencies unless the data are {@code robust}. Then they are sampling weights,
 * rescaled so that the mean event has weight 1, and a sum of weights still counts events. {@link
 * Repeats} of an event count as one.
 *
 * @param x standard covariates, row after row
 * @param callerRow each row's place in the caller's order
 * @param cluster each row's independent unit, from 0
 * @param weightUnit the user's weight that corresponds to 1 here
 * @param competing whether these errors will be added to those of other causes on the same rows
 */
public record SurvivalData(
    Timeline timeline,
    double[] x,
    Scaling scaling,
    double[] weight,
    double[] offset,
    int[] callerRow,
    int[] cluster,
    double weightUnit,
    boolean robust,
    boolean efron,
    boolean competing) {

  /** Rows whose errors will not be added to those of other causes. */
  public SurvivalData(
      Timeline timeline,
      double[] x,
      Scaling scaling,
      double[] weight,
      double[] offset,
      int[] callerRow,
      int[] cluster,
      double weightUnit,
      boolean robust,
      boolean efron) {
    this(
        timeline, x, scaling, weight, offset, callerRow, cluster, weightUnit, robust, efron, false);
  }

  /** Sorts and standardises. */
  public static SurvivalData of(Observations observed) {
    int n = observed.stop().length;
    int[] stratum = observed.stratum().length == 0 ? new int[n] : observed.stratum();
    int strata = count(stratum);
    int[] order = order(observed.stop(), observed.status(), stratum, strata);
    Timeline timeline =
        timeline(observed.start(), observed.stop(), observed.status(), stratum, strata, order);

    Scaling scaling = Scaling.of(observed);
    int p = scaling.scale().length;
    double[] x = new double[n * p];
    int[] place = new int[n];
    for (int i = 0; i < n; i++) {
      place[order[i]] = i;
    }
    Interrupts.check();
    double[] columns = observed.columns();
    for (int i = 0; i < n; i++) {
      for (int k = 0; k < p; k++) {
        x[place[i] * p + k] = (columns[k * n + i] - scaling.centre()[k]) / scaling.scale()[k];
      }
    }

    double[] weight = selectOrFill(observed.weight(), order, 1);
    int[] cluster =
        observed.cluster().length == 0 ? order : Vectors.select(observed.cluster(), order);
    double unit =
        observed.robust()
            ? meanEventWeight(timeline, weight) * Repeats.count(timeline, x, cluster)
            : 1;
    for (int i = 0; i < n; i++) {
      weight[i] /= unit;
    }
    double[] offset = selectOrFill(observed.offset(), order, 0);
    return new SurvivalData(
        timeline,
        x,
        scaling,
        weight,
        offset,
        order,
        cluster,
        unit,
        observed.robust(),
        observed.efron());
  }

  public int rows() {
    return weight.length;
  }

  public int columns() {
    return scaling.scale().length;
  }

  /** One more than the largest cluster label. */
  public int clusters() {
    return count(cluster);
  }

  /** A copy of one row's standard covariates. */
  public double[] covariates(int row) {
    return Arrays.copyOfRange(x, row * columns(), (row + 1) * columns());
  }

  /** The inner product of a row's covariates with {@code coefficients}, without the offset. */
  public double index(int row, double[] coefficients) {
    double sum = 0;
    for (int k = 0, at = row * coefficients.length; k < coefficients.length; k++) {
      sum += x[at + k] * coefficients[k];
    }
    return sum;
  }

  /** The weight of the events at each of the timeline's distinct times. */
  public double[] eventWeights() {
    double[] weights = new double[timeline.times.length];
    boolean oneStratum = timeline.strata() == 1;
    for (int g = 0; g < timeline.groups(); g++) {
      int time = oneStratum ? g : Sorted.countUpTo(timeline.times, timeline.groupTime[g]) - 1;
      for (int i = 0; i < timeline.groupSize[g]; i++) {
        weights[time] += weight[timeline.groupRow[g] + i];
      }
    }
    return weights;
  }

  /** A partial log likelihood of these data, for the weights as the user gave them. */
  public double userLogLikelihood(double value) {
    return weightUnit * (value - Vectors.sum(eventWeights()) * Math.log(weightUnit));
  }

  /** Values by row, from the caller's order to this one. */
  public double[] fromCallerOrder(double[] values) {
    return Vectors.select(values, callerRow);
  }

  /** Values by row, from this order to the caller's. */
  public double[] toCallerOrder(double[] values) {
    return Vectors.replace(new double[rows()], callerRow, values);
  }

  /** The same rows with other covariates (row after row, taken as standard) and offsets. */
  public SurvivalData withDesign(double[] newX, int newColumns, double[] newOffset) {
    return with(newX, Scaling.none(newColumns), weight, newOffset);
  }

  /** The same rows with their standard covariates mixed by a matrix, unless that is empty. */
  public SurvivalData recoded(double[][] coding) {
    if (coding.length == 0) {
      return this;
    }
    int p = columns();
    double[] mixed = x.clone();
    for (int k = 0; k < p; k++) {
      double[] weights = coding[k];
      int[] used = IntStream.range(0, p).filter(j -> weights[j] != 0).toArray();
      boolean kept = Arrays.equals(weights, Vectors.unit(p, k));
      for (int i = 0; i < rows() && !kept; i++) {
        double sum = 0;
        for (int j : used) {
          sum += weights[j] * x[i * p + j];
        }
        mixed[i * p + k] = sum;
      }
    }
    return with(mixed, scaling.recoded(coding), weight, offset);
  }

  /** The same rows with {@code shift} added to their offsets. */
  public SurvivalData shifted(double[] shift) {
    return with(x, scaling, weight, Vectors.plus(offset, 1, shift));
  }

  private SurvivalData with(
      double[] newX, Scaling newScaling, double[] newWeight, double[] newOffset) {
    return new SurvivalData(
        timeline,
        newX,
        newScaling,
        newWeight,
        newOffset,
        callerRow,
        cluster,
        weightUnit,
        robust,
        efron,
        competing);
  }

  /** The same rows with other positive weights. */
  public SurvivalData withWeights(double[] newWeight) {
    return with(x, scaling, newWeight, offset);
  }

  /** The same rows, marked as {@link #competing}. */
  public SurvivalData asOneOfSeveralCauses() {
    return new SurvivalData(
        timeline, x, scaling, weight, offset, callerRow, cluster, weightUnit, robust, efron, true);
  }

  /** Keeps the columns {@code free}; the others join the offset at the given coefficients. */
  public SurvivalData holding(int[] free, double[] coefficients) {
    int p = columns();
    if (free.length == p) {
      return this;
    }
    double[] held = Vectors.replace(coefficients, free, new double[free.length]);
    double[] newX = new double[rows() * free.length];
    double[] newOffset = new double[rows()];
    for (int i = 0; i < rows(); i++) {
      newOffset[i] = offset[i] + index(i, held);
      for (int k = 0; k < free.length; k++) {
        newX[i * free.length + k] = x[i * p + free[k]];
      }
    }
    return withDesign(newX, free.length, newOffset);
  }

  /** The given rows, ascending and perhaps repeated. Strata and scaling keep their meaning. */
  public SurvivalData subset(int[] rows) {
    double[] start =
        timeline.hasEntryTimes() ? Vectors.select(timeline.start, rows) : timeline.start;
    boolean[] event = new boolean[rows.length];
    for (int i = 0; i < rows.length; i++) {
      event[i] = timeline.event[rows[i]];
    }
    int[] stratum = Vectors.select(timeline.stratum, rows);
    double[] stop = Vectors.select(timeline.stop, rows);
    return select(new Timeline(start, stop, event, stratum, timeline.strata()), rows);
  }

  /** The same subjects with other right-censored outcomes, given in this order of rows. */
  public SurvivalData withOutcomes(double[] stop, int[] status) {
    int strata = timeline.strata();
    int[] order = order(stop, status, timeline.stratum, strata);
    return select(timeline(new double[0], stop, status, timeline.stratum, strata, order), order);
  }

  private SurvivalData select(Timeline newTimeline, int[] rows) {
    int p = columns();
    double[] newX = new double[rows.length * p];
    for (int i = 0; i < rows.length; i++) {
      System.arraycopy(x, rows[i] * p, newX, i * p, p);
    }
    return new SurvivalData(
        newTimeline,
        newX,
        scaling,
        Vectors.select(weight, rows),
        Vectors.select(offset, rows),
        Vectors.select(callerRow, rows),
        Vectors.select(cluster, rows),
        weightUnit,
        robust,
        efron,
        competing);
  }

  private static int[] order(double[] stop, int[] status, int[] stratum, int strata) {
    int[] censored = new int[stop.length];
    Arrays.setAll(censored, i -> 1 - status[i]);
    int[] order = Sorted.reorder(Sorted.reorder(Vectors.indices(stop.length), censored, 2), stop);
    return strata == 1 ? order : Sorted.reorder(order, stratum, strata);
  }

  private static Timeline timeline(
      double[] start, double[] stop, int[] status, int[] stratum, int strata, int[] order) {
    Interrupts.check();
    boolean[] event = new boolean[order.length];
    for (int i = 0; i < order.length; i++) {
      event[i] = status[order[i]] == 1;
    }
    return new Timeline(
        start.length == 0 ? start : Vectors.select(start, order),
        Vectors.select(stop, order),
        event,
        strata == 1 ? stratum : Vectors.select(stratum, order),
        strata);
  }

  private static double[] selectOrFill(double[] values, int[] order, double otherwise) {
    if (values.length > 0) {
      return Vectors.select(values, order);
    }
    double[] filled = new double[order.length];
    Arrays.fill(filled, otherwise);
    return filled;
  }

  private static double meanEventWeight(Timeline timeline, double[] weight) {
    double sum = 0;
    int events = 0;
    for (int i = 0; i < weight.length; i++) {
      if (timeline.event[i]) {
        sum += weight[i];
        events++;
      }
    }
    return sum / events;
  }

  private static int count(int[] labels) {
    int most = 0;
    for (int label : labels) {
      most = Math.max(most, label);
    }
    return most + 1;
  }
}
