package smoothcox.gaptime;

import java.util.Arrays;
import smoothcox.smoothing.Curve;

/**
 * How one vector holds all effects: the constant ones, then each curve's values at its nodes.
 *
 * @param nodes for each curve, at least two ascending times since treatment, from 0
 */
public record GapLayout(int constants, double[][] nodes) {

  public int curves() {
    return nodes.length;
  }

  /** Where curve k starts; for k equal to the number of curves, the length of the vector. */
  public int start(int k) {
    int start = constants;
    for (int j = 0; j < k; j++) {
      start += nodes[j].length;
    }
    return start;
  }

  public int size() {
    return start(curves());
  }

  double[] curve(double[] effects, int k) {
    return Arrays.copyOfRange(effects, start(k), start(k + 1));
  }

  /** Curve k at a time since treatment; 0 before treatment. */
  double at(double[] effects, int k, double gap) {
    if (gap < 0) {
      return 0;
    }
    Curve.Place place = Curve.place(nodes[k], gap);
    double lower = effects[start(k) + place.lower()];
    return lower + place.upperShare() * (effects[start(k) + place.upper()] - lower);
  }

  /**
   * The effects in which each curve is flat, given one value for each constant effect and each
   * curve.
   */
  public double[] flat(double[] byColumn) {
    double[] effects = Arrays.copyOf(byColumn, size());
    for (int k = 0; k < curves(); k++) {
      Arrays.fill(effects, start(k), start(k + 1), byColumn[constants + k]);
    }
    return effects;
  }

  /** Effects of another layout, interpolated to this one. */
  double[] from(GapLayout other, double[] effects) {
    double[] moved = Arrays.copyOf(effects, size());
    for (int k = 0; k < curves(); k++) {
      for (int m = 0; m < nodes[k].length; m++) {
        moved[start(k) + m] = other.at(effects, k, nodes[k][m]);
      }
    }
    return moved;
  }
}
