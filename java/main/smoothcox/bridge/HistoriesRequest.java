package smoothcox.bridge;

import java.util.Arrays;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.answers.History;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Sorted;

/**
 * New patients whose covariates may change, as R's {@code core_histories()} sends them.
 *
 * @param startTime for each patient, the time to which they are known to have survived
 * @param paths absent if each row is a patient whose covariates stay fixed
 */
record HistoriesRequest(PatientsRequest rows, Optional<double[]> startTime, Optional<Paths> paths) {
  /**
   * Patient i has the rows from {@code firstRow[i]} up to {@code firstRow[i + 1]}, each of which
   * starts where the one before it stops.
   */
  record Paths(int[] firstRow, double[] start, double[] stop) {}

  HistoriesRequest {
    int count = paths.map(own -> own.firstRow().length - 1).orElse(rows.count());
    Decoder.requireLength("start_time", startTime.map(times -> times.length).orElse(count), count);
    if (paths.isPresent()) {
      Decoder.requireLength("paths.start", paths.get().start().length, rows.count());
      Decoder.requireLength("paths.stop", paths.get().stop().length, rows.count());
    }
  }

  int count() {
    return paths.map(own -> own.firstRow().length - 1).orElse(rows.count());
  }

  /** The distinct finite times at which any patient starts, changes covariates or stops. */
  double[] breaks() {
    double[] none = {};
    double[] all =
        Sorted.union(
            startTime.orElse(none),
            paths.map(Paths::start).orElse(none),
            paths.map(Paths::stop).orElse(none));
    return Arrays.stream(all).filter(Double::isFinite).toArray();
  }

  /** Patient i, in the standard units of {@code data}. */
  History history(int i, SurvivalData data) {
    double start = startTime.map(times -> times[i]).orElse(Double.NEGATIVE_INFINITY);
    if (paths.isEmpty()) {
      return History.of(rows.subject(i, data), start);
    }
    int first = paths.get().firstRow()[i];
    int end = paths.get().firstRow()[i + 1];
    double[] cuts = Arrays.copyOfRange(paths.get().start(), first, end + 1);
    cuts[end - first] = paths.get().stop()[end - 1];
    return new History(
        IntStream.range(first, end).mapToObj(row -> rows.subject(row, data)).toList(), cuts, start);
  }
}
