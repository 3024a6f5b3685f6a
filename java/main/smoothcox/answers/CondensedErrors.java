package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import smoothcox.answers.PatientErrors.Exposure;
import smoothcox.answers.PatientErrors.Period;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The errors of the cumulative hazards of many patients who share their stratum and their times.
 *
 * <p>An error is linear in the patient's sensitivities, and over a short <em>stretch</em> of
 * periods those of all patients lie close to a space of few dimensions. So a basis of that space is
 * found from some trial patients, and the model is asked for the error of each basis vector, once.
 * A patient's error is then a short sum of those, whatever the number of clusters or parameters. A
 * patient whom the basis does not describe gets no answer here.
 */
final class CondensedErrors {
  /** The relative error that is allowed in a patient's sensitivities over any stretch. */
  private static final double TOLERANCE = 3e-4;

  /** The trial patients are held to a stricter one, so that nearly all the others pass. */
  private static final double TRIAL_TOLERANCE = 3e-5;

  /** Longer stretches need fewer basis vectors in all, but cost more to project on. */
  private static final int PERIODS_PER_STRETCH = 12;

  /** With more basis vectors, or longer sensitivities, the direct way is no slower. */
  private static final int MOST_VECTORS = 1500;

  private static final int LONGEST_SENSITIVITY = 100;

  /** An entry that is this much smaller than the largest is rounding error. */
  private static final double NEGLIGIBLE = 1e-9;

  private final HazardErrors errors;
  private final double[] times;
  private final List<Stretch> stretches;

  /** The number of stretches that are complete at each time. */
  private final int[] completed;

  private final double[] corrections;

  /** Short influences with the inner products of the basis vectors' own. */
  private final double[][] influences;

  private CondensedErrors(
      HazardErrors errors, int stratum, double[] times, List<Stretch> stretches, int[] completed) {
    this.errors = errors;
    this.times = times;
    this.stretches = stretches;
    this.completed = completed;
    double last = times[times.length - 1];
    List<HazardErrors.Deviation> found = new ArrayList<>();
    for (Stretch stretch : stretches) {
      for (double[] vector : stretch.basis) {
        Interrupts.check();
        HazardErrors.Sum sum = errors.sum(new int[] {stratum});
        stretch.addTo(sum, stratum, vector);
        found.add(sum.deviation(last));
      }
    }
    corrections = found.stream().mapToDouble(HazardErrors.Deviation::correction).toArray();
    double[][] own = found.stream().map(HazardErrors.Deviation::influence).toArray(double[][]::new);
    double[][] root = Matrices.transpose(Matrices.root(Matrices.gram(own)));
    double unwidened = 1 / errors.widening(last);
    influences = new double[root.length][];
    Arrays.setAll(influences, j -> Vectors.scaled(unwidened, Arrays.copyOf(root[j], j + 1)));
  }

  /** For patients like the trial ones, at ascending times; absent if that would save nothing. */
  static Optional<CondensedErrors> of(PatientErrors direct, List<Exposure> trials, double[] times) {
    if (direct.errors.sensitivityLength() > LONGEST_SENSITIVITY || times.length == 0) {
      return Optional.empty();
    }
    Exposure any = trials.get(0);
    int stratum = any.patient().stratum();
    List<Subject> patients = trials.stream().map(Exposure::patient).toList();
    List<Stretch> stretches = new ArrayList<>();
    int[] completed = new int[times.length];
    int vectors = 0;
    for (int i = 0, group = any.first(); i < times.length; i++) {
      List<Period> periods = direct.periodsUpTo(stratum, group, any.end(), times[i]);
      for (int from = 0; from < periods.size(); from += PERIODS_PER_STRETCH) {
        int to = Math.min(periods.size(), from + PERIODS_PER_STRETCH);
        Stretch stretch = new Stretch(direct, periods.subList(from, to), patients);
        stretches.add(stretch);
        group = periods.get(to - 1).to();
        vectors += stretch.basis.size();
        if (vectors > MOST_VECTORS) {
          return Optional.empty();
        }
      }
      completed[i] = stretches.size();
    }
    return Optional.of(new CondensedErrors(direct.errors, stratum, times, stretches, completed));
  }

  /** A patient's errors at the times, unless the basis does not describe the patient. */
  Optional<HazardForecast.Errors> of(Subject patient) {
    double[] influence = new double[influences.length];
    double correction = 0;
    HazardForecast.Errors found =
        new HazardForecast.Errors(new double[times.length], new double[times.length][]);
    for (int i = 0, s = 0, vector = 0; i < times.length; i++) {
      for (; s < completed[i]; s++) {
        Optional<double[]> coordinates = stretches.get(s).coordinates(patient);
        if (coordinates.isEmpty()) {
          return Optional.empty();
        }
        for (double coordinate : coordinates.get()) {
          Vectors.addScaled(influence, coordinate, influences[vector]);
          correction += coordinate * corrections[vector++];
        }
      }
      found.correction()[i] = correction;
      found.influences()[i] = Vectors.scaled(errors.widening(times[i]), influence);
    }
    return Optional.of(found);
  }

  /** Some neighbouring periods, whose sensitivities are laid end to end in one vector. */
  private static final class Stretch {
    private final List<Period> periods;
    private final List<Function<Subject, double[]>> sensitivities;
    private final int length;

    /** Each entry's typical size. Vectors are divided by it, so that all entries count alike. */
    private final double[] unit;

    /** Orthonormal vectors in those units, and the same with a row for each entry. */
    private final List<double[]> basis = new ArrayList<>();

    private final double[][] byEntry;

    Stretch(PatientErrors direct, List<Period> periods, List<Subject> trials) {
      this.periods = periods;
      sensitivities = periods.stream().map(direct::sensitivities).toList();
      length = direct.errors.sensitivityLength();
      unit = Vectors.filled(periods.size() * length, 1);
      double[] squares = new double[unit.length];
      for (double[] trial : directions(trials)) {
        Arrays.setAll(squares, k -> squares[k] + trial[k] * trial[k]);
      }
      Arrays.setAll(unit, k -> Math.max(NEGLIGIBLE, Math.sqrt(squares[k] / trials.size())));
      span(directions(trials));
      byEntry = Matrices.transpose(basis.toArray(double[][]::new));
    }

    private double[] vector(Subject patient) {
      double[] vector = new double[unit.length];
      for (int b = 0; b < periods.size(); b++) {
        System.arraycopy(sensitivities.get(b).apply(patient), 0, vector, b * length, length);
      }
      for (int k = 0; k < vector.length; k++) {
        vector[k] /= unit[k];
      }
      return vector;
    }

    /** The patients' vectors, each scaled to length 1. */
    private List<double[]> directions(List<Subject> patients) {
      return patients.stream()
          .map(this::vector)
          .map(vector -> Vectors.scaled(1 / Math.sqrt(Vectors.dot(vector, vector)), vector))
          .filter(Vectors::allFinite)
          .toList();
    }

    /** By Gram and Schmidt, always taking next the vector that is worst described so far. */
    private void span(List<double[]> residuals) {
      while (basis.size() < unit.length) {
        double[] worst = new double[0];
        double most = 0;
        for (double[] residual : residuals) {
          double square = Vectors.dot(residual, residual);
          if (square > most) {
            most = square;
            worst = residual;
          }
        }
        if (most <= TRIAL_TOLERANCE * TRIAL_TOLERANCE) {
          return;
        }
        double[] next = Vectors.scaled(1 / Math.sqrt(most), worst);
        basis.add(next);
        residuals.forEach(own -> Vectors.addScaled(own, -Vectors.dot(own, next), next));
      }
    }

    Optional<double[]> coordinates(Subject patient) {
      double[] vector = vector(patient);
      double[] coordinates = basis.isEmpty() ? new double[0] : Matrices.combine(vector, byEntry);
      double square = Vectors.dot(vector, vector);
      double missed = square - Vectors.dot(coordinates, coordinates);
      return missed <= TOLERANCE * TOLERANCE * square ? Optional.of(coordinates) : Optional.empty();
    }

    void addTo(HazardErrors.Sum sum, int stratum, double[] vector) {
      for (int b = 0; b < periods.size(); b++) {
        int first = b * length;
        double[] sensitivity = new double[length];
        Arrays.setAll(sensitivity, k -> vector[first + k] * unit[first + k]);
        sum.add(stratum, periods.get(b).number(), 1, sensitivity);
      }
    }
  }
}
