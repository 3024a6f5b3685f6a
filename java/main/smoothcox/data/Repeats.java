package smoothcox.data;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.DoubleStream;
import org.apache.commons.math3.util.ArithmeticUtils;

/** Finds out whether all rows were repeated within their clusters, which adds no information. */
public final class Repeats {
  private Repeats() {}

  /**
   * The largest number that divides how often each event occurs with the same cluster, time and
   * covariates. {@code x} holds the covariates row after row.
   */
  public static int count(Timeline timeline, double[] x, int[] cluster) {
    int p = x.length / cluster.length;
    int common = Arrays.stream(timeline.groupSize).reduce(0, ArithmeticUtils::gcd);
    for (int g = 0; g < timeline.groups() && common > 1; g++) {
      Map<List<Double>, Integer> copies = new HashMap<>();
      for (int row = timeline.groupRow[g];
          row < timeline.groupRow[g] + timeline.groupSize[g];
          row++) {
        DoubleStream values =
            DoubleStream.concat(
                DoubleStream.of(cluster[row]), Arrays.stream(x, row * p, (row + 1) * p));
        copies.merge(values.boxed().toList(), 1, Integer::sum);
      }
      common = copies.values().stream().reduce(common, ArithmeticUtils::gcd);
    }
    return Math.max(1, common);
  }
}
