package smoothcox.data;

import java.util.List;
import smoothcox.numerics.Sorted;

/**
 * A population's hazard by age, calendar time, sex or anything else, as in an R {@code ratetable}.
 * The hazard is constant within each cell. Beyond the table, the nearest cell holds.
 *
 * @param rates by cell, with the first dimension changing fastest
 */
public record LifeTable(double[] rates, List<Dimension> dimensions) {
  /**
   * One way in which the table is divided.
   *
   * @param cuts the ascending lower ends of its cells
   * @param pace how far a subject moves along it in a unit of follow-up; 0 for one such as sex
   */
  public record Dimension(double[] cuts, double pace) {}

  /**
   * The hazard at a time of follow-up. The last entries of {@code place} are the subject's at 0.
   */
  public double rate(double[] place, double time) {
    int cell = 0;
    int first = place.length - dimensions.size();
    for (int k = dimensions.size() - 1; k >= 0; k--) {
      Dimension dimension = dimensions.get(k);
      int passed = Sorted.countUpTo(dimension.cuts(), place[first + k] + dimension.pace() * time);
      cell = cell * dimension.cuts().length + Math.max(0, passed - 1);
    }
    return rates[cell];
  }
}
