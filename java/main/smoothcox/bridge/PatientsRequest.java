package smoothcox.bridge;

import java.util.Optional;
import smoothcox.data.SurvivalData;
import smoothcox.model.Subject;

/** New patients in the user's units, a row each, as R's {@code core_patients()} sends them. */
record PatientsRequest(
    Columns newX,
    double[] newOffset,
    int[] newStratum,
    Optional<Columns> newTreated,
    Optional<Columns> newDose,
    Optional<Columns> newTraits) {

  PatientsRequest {
    int rows = newX.rows();
    Decoder.requireLength("new_offset", newOffset.length, rows);
    Decoder.requireLength("new_stratum", newStratum.length, rows);
    Decoder.requireLength("new_treated", newTreated.map(Columns::rows).orElse(rows), rows);
    Decoder.requireLength("new_dose", newDose.map(Columns::rows).orElse(rows), rows);
    Decoder.requireLength("new_traits", newTraits.map(Columns::rows).orElse(rows), rows);
  }

  int count() {
    return newStratum.length;
  }

  /** Patient i, in the standard units of {@code data}. */
  Subject subject(int i, SurvivalData data) {
    Decoder.requireLength("a row of new_x", newX.count(), data.columns());
    return new Subject(
        data.scaling().standardCovariates(newX.row(i)),
        newOffset[i],
        newStratum[i],
        newTreated.map(times -> times.row(i)).orElse(new double[0]),
        newDose.map(doses -> doses.row(i)).orElse(new double[0]),
        newTraits.map(own -> own.row(i)).orElse(new double[0]));
  }
}
