package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * Some of a {@link Population}'s patients, whose curve is a weighted mean of the curves of their
 * parts. The parts are the groups of a reference population, such as bands of age. Their shares are
 * fixed, so only the sampling of covariates within each part adds to the error.
 *
 * @param groups those of the population's groups that are compared in this subgroup
 */
public record Subgroup(int[] groups, List<Part> parts) {
  /** Patients, by their places in the population, and their share of the subgroup's weight. */
  public record Part(int[] patients, double share) {}

  /** The curves by group and state. Their influences are comparable across subgroups too. */
  public CurveEstimate[][] curves(
      MeanCurves means, Population population, int[] states, boolean area, Work work) {
    CurveEstimate[][] sums = new CurveEstimate[groups.length][states.length];
    for (Part part : parts) {
      CurveEstimate[][] own =
          means.ofPart(population.part(groups, part.patients()), states, area, work);
      for (int group = 0; group < groups.length; group++) {
        for (int k = 0; k < states.length; k++) {
          sums[group][k] = plus(sums[group][k], part.share(), own[group][k]);
        }
      }
    }
    return sums;
  }

  /** Adds a share of a curve to a sum, which is null at first. */
  private static CurveEstimate plus(CurveEstimate sum, double share, CurveEstimate curve) {
    double[] estimate = Vectors.scaled(share, curve.estimate());
    double[] centre = Vectors.scaled(share, curve.centre());
    double[][] influences = new double[estimate.length][];
    Arrays.setAll(influences, j -> Vectors.scaled(share, curve.influences()[j]));
    if (sum != null) {
      Vectors.addScaled(estimate, 1, sum.estimate());
      Vectors.addScaled(centre, 1, sum.centre());
      for (int j = 0; j < estimate.length; j++) {
        Vectors.addScaled(influences[j], 1, sum.influences()[j]);
      }
    }
    return CurveEstimate.atAllPoints(estimate, centre, influences);
  }
}
