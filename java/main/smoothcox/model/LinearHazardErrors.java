package smoothcox.model;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Function;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Vectors;

/**
 * The errors of hazards under a {@link CoefficientModel}, by the delta method. With r(t) the
 * subject's relative hazard, E(t) the mean covariates and S0(t) the total risk of those at risk,
 * and M their martingale, the error of a cumulative hazard is
 *
 * <pre>integral of r dM / S0  +  integral of r (x - E)' (the error of b(t)) dL0.</pre>
 *
 * <p>That is (4.2) in the 2003 working paper of Tian, Zucker and Wei. The periods are the cells of
 * the scores. A sensitivity holds the sum of r (x - E) dL0 over the period, and last the root mean
 * square of r, weighted by the variances of the baseline's jumps.
 */
final class LinearHazardErrors implements HazardErrors {
  private final CoefficientModel model;
  private final CoefficientErrors coefficients;
  private final ScoreCells cells;
  private final int p;

  LinearHazardErrors(CoefficientModel model, CoefficientErrors coefficients) {
    this.model = model;
    this.coefficients = coefficients;
    cells = coefficients.cells();
    p = model.data().columns();
  }

  @Override
  public double[] baselineJumps() {
    return cells.baseline().hazard();
  }

  @Override
  public int clusterComponents() {
    return model.data().robust() ? coefficients.noise().components() : 0;
  }

  @Override
  public double widening(double time) {
    return coefficients.widened(new double[] {1}, time)[0];
  }

  @Override
  public int sensitivityLength() {
    return p + 1;
  }

  @Override
  public double[] knots() {
    return cells.ends();
  }

  @Override
  public double[] periodEnds() {
    return cells.ends();
  }

  @Override
  public double[] sensitivity(Subject subject, int from, int to) {
    Baseline baseline = cells.baseline();
    double[] times = model.data().timeline().groupTime;
    double[] x = subject.covariates();
    double[] sensitivity = new double[p + 1];
    double variance = 0;
    for (int g = from; g < to; g++) {
      double risk = Math.exp(model.logRelativeHazard(subject, times[g]));
      variance += baseline.hazardVariance()[g];
      sensitivity[p] += risk * risk * baseline.hazardVariance()[g];
      for (int k = 0; k < p; k++) {
        sensitivity[k] += risk * (x[k] * baseline.hazard()[g] - baseline.hazardMean()[g * p + k]);
      }
    }
    sensitivity[p] = variance > 0 ? Math.sqrt(sensitivity[p] / variance) : 0;
    return sensitivity;
  }

  @Override
  public Function<Subject, double[]> sensitivities(int from, int to) {
    Baseline baseline = cells.baseline();
    double[] slopes = cells.coefficients()[cells.cellOf(model.data().timeline().groupTime[from])];
    double hazard = Arrays.stream(baseline.hazard(), from, to).sum();
    double[] hazardMean = new double[p];
    for (int i = from * p; i < to * p; i++) {
      hazardMean[i % p] += baseline.hazardMean()[i];
    }
    return subject -> {
      double[] x = subject.covariates();
      double risk = Math.exp(subject.offset() + Vectors.dot(x, slopes));
      double[] sensitivity = new double[p + 1];
      for (int k = 0; k < p; k++) {
        sensitivity[k] = risk * (x[k] * hazard - hazardMean[k]);
      }
      sensitivity[p] = risk;
      return sensitivity;
    };
  }

  @Override
  public Sum sum(int[] strata) {
    return new LinearSum(strata);
  }

  private final class LinearSum implements Sum {
    private final CoefficientErrors.Sum ofCoefficients = coefficients.sum();

    /** By stratum, in the order given: the weight of the baseline's error in each cell. */
    private final Map<Integer, double[]> ofBaseline = new LinkedHashMap<>();

    /** By period: the gradient in the coefficients, summed over strata, not yet passed on. */
    private final Map<Integer, double[]> pending = new TreeMap<>();

    /** With clusters: the baselines' influence so far, whose weights have been set back to 0. */
    private final double[] ofClusters = new double[clusterComponents()];

    private double correction;

    LinearSum(int[] strata) {
      for (int stratum : strata) {
        ofBaseline.put(stratum, new double[cells.count()]);
      }
    }

    @Override
    public void add(int stratum, int period, double weight, double[] sensitivity) {
      double[] gradient = pending.computeIfAbsent(period, unused -> new double[p]);
      Vectors.addScaled(gradient, weight, Arrays.copyOf(sensitivity, p));
      ofBaseline.get(stratum)[period] += weight * sensitivity[p];
    }

    @Override
    public Deviation deviation(double time) {
      pending.forEach(
          (period, gradient) -> {
            ofCoefficients.add(cells.time()[period], gradient);
            correction += coefficients.correction(cells.time()[period], gradient);
          });
      pending.clear();
      double[] influence = ofCoefficients.influence();
      if (ofClusters.length == 0) {
        influence = coefficients.noise().withHazards(influence, ofBaseline);
      } else {
        ofBaseline.forEach(
            (stratum, weights) -> {
              coefficients.noise().addHazard(ofClusters, stratum, weights);
              Arrays.fill(weights, 0);
            });
        Vectors.addScaled(influence, 1, ofClusters);
      }
      return new Deviation(correction, coefficients.widened(influence, time));
    }
  }
}
