package smoothcox.posterior;

import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.cox.NullModel;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Spectrum;
import smoothcox.numerics.Vectors;

/**
 * Columns whose effects may change over time, and which the user could have coded in other ways
 * with the same meaning: those of a factor, of a basis in one variable, or of an interaction. They
 * are replaced by columns that depend only on what they span, so that no answer depends on the
 * reference level, the contrasts or the origin of a covariate.
 *
 * <ol>
 *   <li>An interaction loses its regression on its margins, which then stand for average effects.
 *   <li>The q columns are made uncorrelated, each with the variance 1 / (2 (q + 1)) when all cells
 *       of the group's factors count equally. That puts the levels of a factor at a distance of 1
 *       from each other, and gives a single column the usual standard units.
 *   <li>They are turned to the principal axes of the events, each weighted by its distance from the
 *       centre and by its lateness. Any rule that looks at the rows alone would do: it fixes the
 *       axes, so that even the shortcuts of the search do not depend on the coding.
 * </ol>
 *
 * <p>Each row counts by its events plus those that it would expect if no covariate mattered.
 * Splitting a row does not change that, and a level without events still counts.
 *
 * @param margins the columns of the varying terms that an interaction contains
 * @param cell for each of the caller's rows, the combination of the group's factors, from 0; absent
 *     if it has none
 * @param withinStrata whether it is an interaction with the strata, whose baselines take up any
 *     constant within them
 */
public record ColumnGroup(
    int[] columns, int[] margins, Optional<int[]> cell, boolean withinStrata) {
  /** The matrix that takes a row's standard covariates to its recoded ones; empty for no groups. */
  public static double[][] coding(SurvivalData data, List<ColumnGroup> groups) {
    if (groups.isEmpty()) {
      return new double[0][];
    }
    double[] mass = NullModel.expectedEvents(data);
    Arrays.setAll(mass, i -> data.weight()[i] * (mass[i] + (data.timeline().event[i] ? 1 : 0)));
    double[][] coding = Matrices.identity(data.columns());
    for (ColumnGroup group : groups) {
      double[][] rows = group.recoded(data, mass);
      for (int k = 0; k < rows.length; k++) {
        coding[group.columns[k]] =
            Vectors.replace(new double[data.columns()], group.used(), rows[k]);
      }
    }
    return coding;
  }

  /**
   * The ridge on the recoded columns. Which coefficient is infinite depends on the coding, so if
   * any of a group's is, all its columns and margins are held alike.
   */
  public static double[] ridge(double[] penalty, List<ColumnGroup> groups) {
    double[] ridge = penalty.clone();
    for (ColumnGroup group :
        groups.stream().sorted(Comparator.comparing(g -> -g.used().length)).toList()) {
      double most = Vectors.maxAbs(Vectors.select(ridge, group.used()));
      for (int k : group.used()) {
        ridge[k] = most;
      }
    }
    return ridge;
  }

  private int[] used() {
    return IntStream.concat(Arrays.stream(columns), Arrays.stream(margins)).toArray();
  }

  /** A row for each new column, with its weights on the old ones and then on the margins. */
  private double[][] recoded(SurvivalData data, double[] mass) {
    double[][] identity = Matrices.identity(used().length);
    double[][] own = Arrays.copyOf(identity, columns.length);
    double[][] others = Arrays.copyOfRange(identity, columns.length, identity.length);
    double[][] natural = covariance(data, mass);
    double[][] balanced =
        cell.map(given -> covariance(data, balanced(data, given, mass))).orElse(natural);
    double[][] spread = Forms.sandwich(Forms.freeOf(own, others, balanced), balanced);
    double[][] whitening =
        Cholesky.upper(Cholesky.inverse(Forms.scaled(2 * (columns.length + 1.0), spread)));
    double[][] white = Matrices.times(whitening, Forms.freeOf(own, others, natural));
    return columns.length == 1 ? white : Matrices.times(axes(data, white), white);
  }

  private static double[] balanced(SurvivalData data, int[] given, double[] mass) {
    int[] cell = Vectors.select(given, data.callerRow());
    double[] totals = new double[Arrays.stream(cell).max().orElseThrow() + 1];
    for (int i = 0; i < cell.length; i++) {
      totals[cell[i]] += mass[i];
    }
    double[] balanced = new double[mass.length];
    Arrays.setAll(balanced, i -> mass[i] > 0 ? mass[i] / totals[cell[i]] : 0);
    return balanced;
  }

  /** The covariance of the columns and the margins, with a weight for each row. */
  private double[][] covariance(SurvivalData data, double[] weight) {
    int[] used = used();
    double total = Vectors.sum(weight);
    double[][] means = means(data, weight);
    double[] packed = new double[Matrices.packedLength(used.length)];
    double[] apart = new double[used.length];
    for (int i = 0; i < weight.length; i++) {
      double[] mean = means[part(data, i)];
      for (int k = 0; k < used.length; k++) {
        apart[k] = data.x()[i * data.columns() + used[k]] - mean[k];
      }
      Matrices.addOuter(packed, weight[i] / total, apart);
    }
    return Matrices.unpack(packed, used.length);
  }

  /** The part of the rows within which a row is centred. */
  private int part(SurvivalData data, int row) {
    return withinStrata ? data.timeline().stratum[row] : 0;
  }

  private double[][] means(SurvivalData data, double[] weight) {
    int[] used = used();
    double[][] sums = new double[withinStrata ? data.timeline().strata() : 1][used.length];
    double[] totals = new double[sums.length];
    for (int i = 0; i < weight.length; i++) {
      totals[part(data, i)] += weight[i];
      for (int k = 0; k < used.length; k++) {
        sums[part(data, i)][k] += weight[i] * data.x()[i * data.columns() + used[k]];
      }
    }
    Arrays.setAll(sums, s -> Vectors.scaled(totals[s] > 0 ? 1 / totals[s] : 0, sums[s]));
    return sums;
  }

  private double[][] axes(SurvivalData data, double[][] white) {
    Timeline timeline = data.timeline();
    int[] used = used();
    double first = timeline.times[0];
    double length = Math.max(timeline.times[timeline.times.length - 1] - first, Double.MIN_NORMAL);
    double[] weight = new double[data.rows()];
    Arrays.setAll(weight, i -> timeline.event[i] ? data.weight()[i] : 0);
    double[][] means = means(data, weight);
    double[] packed = new double[Matrices.packedLength(columns.length)];
    for (int i = 0; i < weight.length; i++) {
      if (weight[i] > 0) {
        double[] z =
            Matrices.times(
                white,
                Vectors.plus(Vectors.select(data.covariates(i), used), -1, means[part(data, i)]));
        double lateness = 1 + (timeline.stop[i] - first) / length;
        Matrices.addOuter(packed, weight[i] * lateness * Vectors.dot(z, z), z);
      }
    }
    return Spectrum.of(Matrices.unpack(packed, columns.length)).vectors();
  }
}
