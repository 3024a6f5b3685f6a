package smoothcox.posterior;

import java.util.Arrays;
import java.util.List;

/**
 * One function of time, B(t)'theta[its entries], which is added to the coefficients of some columns
 * in fixed proportions.
 */
public record Strand(int[] columns, double[] weights, TimeBasis basis) {
  /** The whole coefficient of one column. */
  public static Strand of(int column, TimeBasis basis) {
    return new Strand(new int[] {column}, new double[] {1}, basis);
  }

  /** Constant coefficients, one for each column. */
  public static List<Strand> constants(int... columns) {
    return Arrays.stream(columns).mapToObj(column -> of(column, ConstantBasis.ONE)).toList();
  }

  /** What a unit of this strand adds to contrast'b(t). A short contrast ends in zeros. */
  public double along(double[] contrast) {
    double sum = 0;
    for (int i = 0; i < columns.length; i++) {
      sum += columns[i] < contrast.length ? weights[i] * contrast[columns[i]] : 0;
    }
    return sum;
  }
}
