package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Supplier;
import smoothcox.data.SurvivalData;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ClusterComponents;

/**
 * One pass over all the patients of a {@link Population}, which gives the means of their curves
 * P_i(t) and the error that comes from sampling their covariates.
 *
 * <p>In that error, subject i has the influence w_i (P_i(t) - mean) / W, where W is the total of
 * the weights w. A frequency weight stands for w_i independent subjects, so its square root takes
 * its place. The influences are summed within the clusters' components.
 */
final class PatientTotals {
  private static final int MOST_TASKS = 8;

  /** Each task has sums of its own, and all of them together hold about this many numbers. */
  private static final int MOST_SUMS = 8_000_000;

  private final List<FittedModel> causes;
  private final Population population;
  private final double[] times;
  private final int states;

  /** The number of values that a patient has: one for each group, state and time. */
  private final int width;

  private final int components;
  private final int[] component;

  /** Each patient's w / W or the root of w over W, with the sign of their cluster. */
  private final double[] multiplier;

  private final double[] ranks;
  private final List<Part> parts = new ArrayList<>();

  /**
   * The sums over some of the patients.
   *
   * @param weighted of the weight times each value
   * @param byComponent of the multiplier times each value, and last of the multiplier alone
   * @param followUp by group, the shortest follow-up of any of these patients
   */
  private record Part(double[] weighted, double[][] byComponent, double[] followUp) {}

  /** Takes whether the error of {@code sampled} covariates is wanted. */
  PatientTotals(
      List<FittedModel> causes,
      Population population,
      double[] times,
      int states,
      boolean sampled) {
    this.causes = causes;
    this.population = population;
    this.times = times;
    this.states = states;
    width = population.groups() * states * times.length;
    component = new int[population.size()];
    multiplier = new double[population.size()];
    ranks = new double[population.size()];
    components = sampled ? placePatients() : 0;
  }

  /** Fills in the components and multipliers, and returns the number of components. */
  private int placePatients() {
    SurvivalData data = causes.get(0).data();
    ClusterComponents clusters = ClusterComponents.of(data);
    int[] rows =
        Vectors.select(ClusterComponents.sortedRows(data), population.fittedRows().orElseThrow());
    double total = Vectors.sum(population.weights());
    for (int i = 0; i < rows.length; i++) {
      double weight = data.robust() ? population.weights()[i] : Math.sqrt(population.weights()[i]);
      component[i] = clusters.component()[rows[i]];
      multiplier[i] = clusters.sign()[rows[i]] * weight / total;
    }
    return clusters.count();
  }

  /** Makes the pass. {@code courses} makes a workspace for each task. */
  void addAll(Steps steps, Supplier<Course> courses, Work work) {
    int size = population.size();
    long each = (components + 1L) * width;
    int tasks = (int) Math.max(1, Math.min(MOST_SUMS / each, Math.min(MOST_TASKS, size / 1000)));
    int[] completed = steps.completed(times);
    for (int task = 0; task < tasks; task++) {
      double[] followUp = new double[population.groups()];
      Arrays.fill(followUp, Double.POSITIVE_INFINITY);
      parts.add(new Part(new double[width], new double[components][width + 1], followUp));
    }
    work.forEach(
        "Averaging predictions",
        tasks,
        task -> {
          Course course = courses.get();
          Part part = parts.get(task);
          double[] values = new double[width];
          int end = (int) ((task + 1L) * size / tasks);
          for (int i = (int) ((long) task * size / tasks); i < end; i++) {
            Interrupts.check();
            predict(i, course, steps.shared, completed, values, part.followUp());
            Vectors.addScaled(part.weighted(), population.weights()[i], values);
            if (components > 0) {
              Vectors.addScaled(part.byComponent()[component[i]], multiplier[i], values);
              part.byComponent()[component[i]][width] += multiplier[i];
            }
          }
        });
  }

  private void predict(
      int i,
      Course course,
      SharedBaselines shared,
      int[] completed,
      double[] values,
      double[] followUp) {
    for (int group = 0, at = 0; group < population.groups(); group++) {
      Subject[] patient = population.patient(group, i, causes.size());
      course.follow(patient);
      for (int c = 0; c < patient.length; c++) {
        double end = causes.get(c).followUp(shared.inLongest(patient[c]));
        followUp[group] = Math.min(followUp[group], end);
      }
      for (int k = 0; k < states; k++) {
        double[] curve = course.curve(k);
        for (int steps : completed) {
          values[at++] = curve[steps];
        }
      }
      if (group == 0) {
        ranks[i] = course.meanSurvival();
      }
    }
  }

  /** For each patient, a number that ranks them from frail to fit. */
  double[] ranks() {
    return ranks;
  }

  /** The mean curve of the k-th state; NaN after the follow-up of any patient has ended. */
  double[] means(int group, int k) {
    int first = (group * states + k) * times.length;
    double total = Vectors.sum(population.weights());
    double end = parts.stream().mapToDouble(part -> part.followUp()[group]).min().orElseThrow();
    double[] means = new double[times.length];
    for (int j = 0; j < times.length; j++) {
      for (Part part : parts) {
        means[j] += part.weighted()[first + j];
      }
      means[j] = times[j] <= end ? means[j] / total : Double.NaN;
    }
    return means;
  }

  /** The influence of the sampling of the covariates on that curve, at each time. */
  double[][] influences(int group, int k, double[] means) {
    int first = (group * states + k) * times.length;
    double[][] influences = new double[times.length][components];
    for (Part part : parts) {
      for (int c = 0; c < components; c++) {
        double[] sums = part.byComponent()[c];
        for (int j = 0; j < times.length; j++) {
          influences[j][c] += sums[first + j] - sums[width] * means[j];
        }
      }
    }
    return influences;
  }
}
