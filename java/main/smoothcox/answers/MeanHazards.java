package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ClusterComponents;

/**
 * The hazard of a standardised group, which is the mean hazard of those of its patients who are
 * left. With S_i a patient's chance of no terminal event of any cause, and h_i the hazard of one,
 *
 * <pre>h(t) = sum of w_i S_i(t) h_i(t) / sum of w_i S_i(t).</pre>
 *
 * <p>For one cause that is minus the slope of the log of adjusted survival. Let a_i and b_i be a
 * patient's shares of the two sums. The error of log h is the sum of a_i times the error of log h_i
 * and of (a_i - b_i) times that of log S_i, and sampling the patient has the influence a_i - b_i.
 */
public final class MeanHazards {
  /** The errors of the fit are found from this many patients, and more if there are many strata. */
  private static final int SAMPLE = 200;

  private static final int SAMPLE_PER_STRATUM = 10;

  private final List<SmoothHazards> causes = new ArrayList<>();
  private final int count;
  private final SurvivalData data;
  private final ClusterComponents clusters;
  private final int[] sortedRows;

  /**
   * Does the work that all groups share.
   *
   * @param terminal for each cause, 1 if its event ends follow-up and 0 if it can recur
   * @param times ascending and distinct
   * @param start the group is those with no event before it; minus infinity for no condition
   */
  public MeanHazards(
      List<FittedModel> models, int[] terminal, double[] times, double start, Work work) {
    for (int c = 0; c < models.size(); c++) {
      causes.add(new SmoothHazards(models.get(c), times, start, terminal[c] == 1, true, work));
    }
    count = times.length;
    data = models.get(0).data();
    clusters = ClusterComponents.of(data);
    sortedRows = ClusterComponents.sortedRows(data);
  }

  /**
   * A subgroup's curves by group and cause, which are NaN once any patient's follow-up has ended.
   * All influences are comparable, across subgroups too.
   *
   * @param wanted the causes, counted from 1
   */
  public CurveEstimate[][] of(Population population, Subgroup subgroup, int[] wanted, Work work) {
    double[] weights = new double[population.size()];
    for (Subgroup.Part part : subgroup.parts()) {
      double total = Vectors.sum(Vectors.select(population.weights(), part.patients()));
      for (int i : part.patients()) {
        weights[i] = part.share() * population.weights()[i] / total;
      }
    }
    int[] sample = sample(population, subgroup.groups()[0], weights);
    boolean whole = sample.length < sampleSize();
    double[] sampleWeights =
        whole ? Vectors.select(weights, sample) : Vectors.filled(sample.length, 1);
    CurveEstimate[][] curves = new CurveEstimate[subgroup.groups().length][wanted.length];
    work.forEach(
        "Averaging hazards",
        curves.length * wanted.length,
        task -> {
          int group = subgroup.groups()[task / wanted.length];
          int cause = wanted[task % wanted.length] - 1;
          Totals totals = new Totals(population, subgroup, weights, group, cause);
          List<Patient> sampled =
              Arrays.stream(sample).mapToObj(i -> patient(population, group, i, cause)).toList();
          curves[task / wanted.length][task % wanted.length] =
              curve(totals, ofFit(sampled, sampleWeights, cause));
        });
    return curves;
  }

  /** A patient under each cause, with S_i and S_i h_i at each time. */
  private record Patient(
      Subject[] subjects, SmoothHazards.Values[] values, double[] survival, double[] density) {}

  private Patient patient(Population population, int group, int i, int cause) {
    Subject[] subjects = population.patient(group, i, causes.size());
    SmoothHazards.Values[] values = new SmoothHazards.Values[subjects.length];
    Arrays.setAll(values, c -> causes.get(c).of(subjects[c]));
    double[] survival = new double[count];
    double[] density = new double[count];
    for (int j = 0; j < count; j++) {
      double lost = 0;
      for (int c = 0; c < values.length; c++) {
        lost += causes.get(c).terminal ? values[c].sinceStart(j) : 0;
      }
      survival[j] = Math.exp(-lost);
      density[j] = survival[j] * values[cause].hazard()[j];
    }
    return new Patient(subjects, values, survival, density);
  }

  /** The formula's two sums over all the patients, and what sampling them adds to each. */
  private final class Totals {
    /** The sums of w S h at each time, and then those of w S. */
    private final double[] sums = new double[2 * count];

    /** The influences on those, by component; none if the patients are held fixed. */
    private final double[][] sampling;

    Totals(Population population, Subgroup subgroup, double[] weights, int group, int cause) {
      sampling = new double[population.fittedRows().isPresent() ? clusters.count() : 0][2 * count];
      for (Subgroup.Part part : subgroup.parts()) {
        double[] own = new double[2 * count];
        double[] multipliers = new double[sampling.length];
        for (int i : part.patients()) {
          Interrupts.check();
          Patient patient = patient(population, group, i, cause);
          double[] values = Influences.added(patient.density(), patient.survival(), 0);
          Vectors.addScaled(own, weights[i], values);
          if (sampling.length > 0) {
            int row = sortedRows[population.fittedRows().get()[i]];
            // A frequency weight stands for that many independent subjects.
            double subjects = data.robust() ? 1 : population.weights()[i];
            double multiplier = clusters.sign()[row] * weights[i] / Math.sqrt(subjects);
            Vectors.addScaled(sampling[clusters.component()[row]], multiplier, values);
            multipliers[clusters.component()[row]] += multiplier;
          }
        }
        Vectors.addScaled(sums, 1, own);
        for (int k = 0; k < sampling.length && part.share() > 0; k++) {
          Vectors.addScaled(sampling[k], -multipliers[k] / part.share(), own);
        }
      }
    }
  }

  private CurveEstimate curve(Totals totals, HazardErrors.Deviation[] ofFit) {
    double[] estimate = new double[count];
    double[] centre = new double[count];
    double[][] influences = new double[count][];
    for (int j = 0; j < count; j++) {
      double left = totals.sums[count + j];
      estimate[j] = totals.sums[j] / left;
      centre[j] = estimate[j] * (1 + ofFit[j].correction());
      double[] sampling = new double[totals.sampling.length];
      for (int k = 0; k < sampling.length; k++) {
        sampling[k] = (totals.sampling[k][j] - estimate[j] * totals.sampling[k][count + j]) / left;
      }
      influences[j] =
          Influences.added(
              Vectors.scaled(estimate[j], ofFit[j].influence()),
              sampling,
              Math.min(sampling.length, sharedComponents()));
    }
    return CurveEstimate.atAllPoints(estimate, centre, influences);
  }

  private int sharedComponents() {
    return causes.get(0).errors.orElseThrow().clusterComponents();
  }

  /** The error that the fitted hazards of all causes give to log h. */
  private HazardErrors.Deviation[] ofFit(List<Patient> patients, double[] weights, int cause) {
    double[] density = new double[count];
    double[] survival = new double[count];
    for (int i = 0; i < weights.length; i++) {
      Vectors.addScaled(density, weights[i], patients.get(i).density());
      Vectors.addScaled(survival, weights[i], patients.get(i).survival());
    }
    HazardErrors.Deviation[] total = null;
    for (int c = 0; c < causes.size(); c++) {
      List<SmoothHazardErrors.Term> terms = new ArrayList<>();
      for (int i = 0; i < weights.length; i++) {
        Patient patient = patients.get(i);
        double[] onHazard = new double[count];
        double[] onSurvival = new double[count];
        for (int j = 0; j < count; j++) {
          double share = weights[i] * patient.density()[j] / density[j];
          if (Double.isFinite(share)) {
            onHazard[j] = c == cause ? share : 0;
            onSurvival[j] = share - weights[i] * patient.survival()[j] / survival[j];
          }
        }
        terms.add(
            causes.get(c).term(patient.subjects()[c], patient.values()[c], onHazard, onSurvival));
      }
      HazardErrors.Deviation[] own =
          causes.get(c).errors.orElseThrow().of(terms, Vectors.indices(data.timeline().strata()));
      for (int j = 0; j < count && total != null; j++) {
        own[j] =
            new HazardErrors.Deviation(
                total[j].correction() + own[j].correction(),
                Influences.added(total[j].influence(), own[j].influence(), sharedComponents()));
      }
      total = own;
    }
    return total;
  }

  private int sampleSize() {
    return SAMPLE + SAMPLE_PER_STRATUM * data.timeline().strata();
  }

  /**
   * The patients that have weight, in order of stratum and risk. If they are too many, those under
   * evenly spaced points when their weights are laid end to end.
   */
  private int[] sample(Population population, int group, double[] weights) {
    int[] members = IntStream.range(0, weights.length).filter(i -> weights[i] > 0).toArray();
    double[] risk = new double[weights.length];
    int[] stratum = new int[weights.length];
    SmoothHazards first = causes.get(0);
    for (int i : members) {
      Subject subject = population.members().subject(group, 0, i);
      risk[i] = first.model.logRelativeHazard(subject, first.times[count / 2]);
      stratum[i] = subject.stratum();
    }
    int[] order = Sorted.reorder(Sorted.reorder(members, risk), stratum, data.timeline().strata());
    int size = sampleSize();
    if (order.length < size) {
      return order;
    }
    double[] reach = Vectors.select(weights, order);
    for (int i = 1; i < reach.length; i++) {
      reach[i] += reach[i - 1];
    }
    return IntStream.range(0, size)
        .map(k -> order[Sorted.countBelow(reach, (k + 0.5) / size * reach[reach.length - 1])])
        .toArray();
  }
}
