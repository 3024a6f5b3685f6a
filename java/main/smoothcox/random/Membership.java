package smoothcox.random;

import java.util.Arrays;
import java.util.List;
import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.numerics.Vectors;

/**
 * The random effects' design Z: which effect of each grouping a fitted row has, and what it is
 * multiplied by. All the effects are numbered in one run, grouping after grouping.
 */
final class Membership {
  final SurvivalData data;
  final List<Grouping> groupings;

  /** Each grouping's first effect, and last the number of effects. */
  final int[] first;

  /** By grouping and row. */
  final int[][] effect;

  private final double[][] multiplier;

  Membership(Cohort cohort, List<Grouping> groupings) {
    data = cohort.data();
    this.groupings = groupings;
    first = new int[groupings.size() + 1];
    effect = new int[groupings.size()][data.rows()];
    multiplier = new double[groupings.size()][];
    for (int c = 0; c < effect.length; c++) {
      Grouping grouping = groupings.get(c);
      int offset = first[c];
      first[c + 1] = offset + grouping.levels();
      double[] levels = cohort.traits()[grouping.levelTrait()];
      Arrays.setAll(effect[c], row -> offset + (int) levels[row]);
      multiplier[c] = grouping.isIntercept() ? null : cohort.traits()[grouping.slopeTrait()];
    }
  }

  /** The grouping with the most levels. */
  int largest() {
    int largest = 0;
    for (int c = 1; c < groupings.size(); c++) {
      largest = groupings.get(c).levels() > groupings.get(largest).levels() ? c : largest;
    }
    return largest;
  }

  int effects() {
    return first[groupings.size()];
  }

  double multiplier(int grouping, int row) {
    return multiplier[grouping] == null ? 1 : multiplier[grouping][row];
  }

  /** Z u: what the effects add to each row's log hazard. */
  double[] shift(double[] effects) {
    double[] shift = new double[data.rows()];
    for (int c = 0; c < effect.length; c++) {
      for (int row = 0; row < shift.length; row++) {
        shift[row] += multiplier(c, row) * effects[effect[c][row]];
      }
    }
    return shift;
  }

  /**
   * The root mean square of a grouping's multiplier over the events. Times the SD, it is a spread
   * of log hazards, whatever the covariate's unit.
   */
  double scale(int grouping) {
    double squares = 0;
    double total = 0;
    for (int row = 0; row < data.rows(); row++) {
      // The other rows count a little, lest all events have the covariate at its mean.
      double weight = data.weight()[row] * (data.timeline().event[row] ? 1 : 1e-12);
      squares += weight * multiplier(grouping, row) * multiplier(grouping, row);
      total += weight;
    }
    return Math.sqrt(squares / total);
  }

  /** The mean events in a level of the grouping that has the fewest levels. */
  double eventsPerLevel() {
    int fewest = groupings.stream().mapToInt(Grouping::levels).min().orElseThrow();
    return Vectors.sum(data.eventWeights()) / fewest;
  }

  /** Whether some grouping's effects could stand in for most of a column of the data. */
  boolean mimics(int column) {
    int p = data.columns();
    double total = 0;
    for (int row = 0; row < data.rows(); row++) {
      total += Math.pow(data.x()[row * p + column], 2);
    }
    double[] products = new double[effects()];
    double[] squares = new double[effects()];
    double explained = 0;
    for (int c = 0; c < effect.length; c++) {
      for (int row = 0; row < data.rows(); row++) {
        products[effect[c][row]] += multiplier(c, row) * data.x()[row * p + column];
        squares[effect[c][row]] += multiplier(c, row) * multiplier(c, row);
      }
    }
    for (int e = 0; e < squares.length; e++) {
      explained += squares[e] > 0 ? products[e] * products[e] / squares[e] : 0;
    }
    return explained > total / 2;
  }
}
