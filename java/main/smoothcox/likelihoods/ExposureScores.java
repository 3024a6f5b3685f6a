package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Layout;
import smoothcox.resampling.ClusterComponents;

/** Theta's score in a model with exposures, summed within clusters. */
final class ExposureScores {
  /** Up to this many numbers, each cluster's sum is kept apart and the covariance is exact. */
  private static final long MOST_APART = 4_000_000;

  private static final int TASKS = 64;

  private final SurvivalData data;
  private final Layout layout;
  private final ExposureMartingales martingales;
  private final int[] varying;

  /** By cell, the derivative of each varying column's coefficient; and once, those of the rest. */
  private final Gradient[][] ofVarying;

  private final Gradient[] ofConstant;

  /** The entries of a derivative by theta that are not zero. */
  private record Gradient(int[] entries, double[] values) {
    static Gradient of(double[] dense) {
      int[] entries = IntStream.range(0, dense.length).filter(i -> dense[i] != 0).toArray();
      return new Gradient(entries, Vectors.select(dense, entries));
    }

    void addTo(double[] sum, double scale) {
      for (int i = 0; i < entries.length; i++) {
        sum[entries[i]] += scale * values[i];
      }
    }
  }

  ExposureScores(
      SurvivalData data, Layout layout, ScoreCells cells, ExposureMartingales martingales) {
    this.data = data;
    this.layout = layout;
    this.martingales = martingales;
    varying = layout.varying();
    ofVarying = new Gradient[cells.count()][varying.length];
    for (int b = 0; b < cells.count(); b++) {
      double time = cells.time()[b];
      Arrays.setAll(ofVarying[b], v -> gradient(time, varying[v]));
    }
    ofConstant = new Gradient[layout.columns()];
    Arrays.setAll(ofConstant, k -> gradient(cells.time()[0], k));
    for (int k : varying) {
      ofConstant[k] = Gradient.of(new double[0]);
    }
  }

  private Gradient gradient(double time, int column) {
    return Gradient.of(layout.gradient(time, Vectors.unit(layout.columns(), column)));
  }

  /** The score's robust covariance. */
  double[][] covariance(Work work) {
    ClusterComponents clusters =
        (long) data.clusters() * layout.size() <= MOST_APART
            ? new ClusterComponents(data.clusters(), data.cluster(), Vectors.filled(data.rows(), 1))
            : ClusterComponents.of(data);
    return Matrices.gram(sums(clusters, work));
  }

  /** The sums, with a row for each entry of theta and a column for each component. */
  double[][] sums(ClusterComponents clusters, Work work) {
    int count = clusters.count();
    int[] rows = Sorted.reorder(Vectors.indices(data.rows()), clusters.component(), count);
    int[] start = new int[count + 1];
    for (int component : clusters.component()) {
      start[component + 1]++;
    }
    for (int c = 0; c < count; c++) {
      start[c + 1] += start[c];
    }
    double[][] sums = new double[count][];
    work.forEach(
        "Summing within clusters",
        TASKS,
        task -> {
          for (int c = task; c < count; c += TASKS) {
            sums[c] = sumOver(Arrays.copyOfRange(rows, start[c], start[c + 1]), clusters.sign());
          }
        });
    return Matrices.transpose(sums);
  }

  private double[] sumOver(int[] rows, double[] sign) {
    Interrupts.check();
    double[] sum = new double[layout.size()];
    double[] overall = new double[layout.columns()];
    for (int row : rows) {
      double weight = data.weight()[row] * sign[row];
      martingales.visit(
          row,
          (cell, martingale, score, hazard) -> {
            Vectors.addScaled(overall, weight, score);
            for (int v = 0; v < varying.length; v++) {
              ofVarying[cell][v].addTo(sum, weight * score[varying[v]]);
            }
          });
    }
    for (int k = 0; k < overall.length; k++) {
      ofConstant[k].addTo(sum, overall[k]);
    }
    return sum;
  }
}
