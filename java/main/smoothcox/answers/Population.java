package smoothcox.answers;

import java.util.Arrays;
import java.util.Optional;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;

/**
 * The patients over whom predictions are averaged. Each appears once in each group, with the
 * covariates that the group's treatment or exposure would give them.
 *
 * @param weights each patient's weight, in any unit unless they are frequencies
 * @param fittedRows if the patients are the fitted subjects, the caller's row of each, from 0; the
 *     errors then include the sampling of their covariates. Otherwise the patients are held fixed.
 */
public record Population(
    int groups, double[] weights, Optional<int[]> fittedRows, Members members) {

  /** Finds the patients. It may be called from several threads. */
  @FunctionalInterface
  public interface Members {
    /** Patient i as a member of a group, in the standard units of one cause's model. */
    Subject subject(int group, int cause, int i);
  }

  /** Patient i as a member of a group, once for each cause. */
  Subject[] patient(int group, int i, int causes) {
    Subject[] patient = new Subject[causes];
    Arrays.setAll(patient, cause -> members.subject(group, cause, i));
    return patient;
  }

  /** Some of the patients, in some of the groups. */
  Population part(int[] someGroups, int[] patients) {
    return new Population(
        someGroups.length,
        Vectors.select(weights, patients),
        fittedRows.map(rows -> Vectors.select(rows, patients)),
        (group, cause, i) -> members.subject(someGroups[group], cause, patients[i]));
  }

  int size() {
    return weights.length;
  }
}
