package smoothcox.likelihoods;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.HazardErrors;
import smoothcox.model.HiddenDetail;
import smoothcox.model.Subject;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.resampling.ClusterComponents;
import smoothcox.resampling.ScoreNoise;

/**
 * The errors of hazards under an {@link ExposureModel}, by the delta method. With v(t) all of a
 * subject's columns, r(t) their relative hazard, E(t) the mean columns and S0(t) the total risk of
 * those at risk, and M their martingale, the error of a cumulative hazard is
 *
 * <pre>integral of r dM / S0  +  integral of r (v - E)' (the error of b(t)) dL0.</pre>
 *
 * <p>The periods are the cells of the scores. A sensitivity holds the sum of r (v - E) dL0 over the
 * period, and last the mean of r, weighted by the variances of the baseline's jumps. An influence
 * has the clusters' components, then those of theta, then the allowance for {@link HiddenDetail},
 * and for independent subjects one component for each stratum and period.
 */
final class ExposureErrors implements HazardErrors {
  /** Strata's baseline errors are kept for reuse until they hold this many numbers in all. */
  private static final long MOST_KEPT = 25_000_000;

  private final ExposureModel model;
  private final SurvivalData data;
  private final Fit fit;
  private final Layout layout;
  private final ScoreCells cells;
  private final Baseline baseline;
  private final int columns;
  private final double[][] root;
  private final HiddenDetail hidden;
  private final Optional<Clusters> clusters;

  /** By stratum, the baseline's error in each period and component. */
  private final Map<Integer, double[][]> baselineErrors = new ConcurrentHashMap<>();

  /** What robust errors need. {@code scores} has a row for each entry of theta. */
  private record Clusters(
      ClusterComponents places, ExposureMartingales martingales, double[][] scores) {}

  ExposureErrors(
      ExposureModel model, Fit fit, ExposurePatterns patterns, ScoreCells cells, Work work) {
    this.model = model;
    this.fit = fit;
    this.cells = cells;
    data = model.data();
    layout = fit.layout();
    baseline = cells.baseline();
    columns = layout.columns();
    root = Matrices.transpose(Matrices.root(fit.unclustered()));
    hidden = hiddenDetail(work);
    clusters = data.robust() ? Optional.of(clusters(patterns, work)) : Optional.empty();
  }

  private Clusters clusters(ExposurePatterns patterns, Work work) {
    ClusterComponents places = ClusterComponents.of(data);
    ExposureMartingales martingales = new ExposureMartingales(data, patterns, cells);
    return new Clusters(
        places,
        martingales,
        new ExposureScores(data, layout, cells, martingales).sums(places, work));
  }

  /** The allowance for the data's columns. It rests on the model's variance, robust or not. */
  private HiddenDetail hiddenDetail(Work work) {
    int p = data.columns();
    double[] none = {};
    ScoreCells ofData =
        new ScoreCells(
            cells.ends(),
            cells.time(),
            cells.events(),
            leading(cells.coefficients(), p),
            leading(cells.score(), p),
            leading(cells.information(), Matrices.packedLength(p)),
            cells.outer(),
            new Baseline(none, none, none, none, none, none),
            cells.logLikelihood());
    SurvivalData independent =
        new SurvivalData(
            data.timeline(),
            data.x(),
            data.scaling(),
            data.weight(),
            data.offset(),
            data.callerRow(),
            data.cluster(),
            data.weightUnit(),
            false,
            data.efron());
    return new HiddenDetail(ofData, ScoreNoise.of(independent, ofData, work), layout.varying());
  }

  private static double[][] leading(double[][] rows, int count) {
    return Arrays.stream(rows).map(row -> Arrays.copyOf(row, count)).toArray(double[][]::new);
  }

  @Override
  public double[] baselineJumps() {
    return baseline.hazard();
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
  public int sensitivityLength() {
    return columns + 1;
  }

  @Override
  public int clusterComponents() {
    return clusters.map(own -> own.places().count()).orElse(0);
  }

  @Override
  public double[] sensitivity(Subject subject, int from, int to) {
    double[] sensitivity = new double[columns + 1];
    double variance = 0;
    for (int g = from; g < to; g++) {
      double time = data.timeline().groupTime[g];
      double risk = Math.exp(model.logRelativeHazard(subject, time));
      double[] values = layout.covariates(subject, time);
      for (int k = 0; k < columns; k++) {
        sensitivity[k] +=
            risk * (values[k] * baseline.hazard()[g] - baseline.hazardMean()[g * columns + k]);
      }
      variance += baseline.hazardVariance()[g];
      sensitivity[columns] += risk * baseline.hazardVariance()[g];
    }
    sensitivity[columns] /= variance > 0 ? variance : 1;
    return sensitivity;
  }

  /** The subject's columns and risk are taken at the middle one of the groups. */
  @Override
  public Function<Subject, double[]> sensitivities(int from, int to) {
    double time = data.timeline().groupTime[(from + to - 1) / 2];
    double[] coefficients = cells.coefficients()[cells.cellOf(time)];
    double hazard = Arrays.stream(baseline.hazard(), from, to).sum();
    double[] hazardMean = new double[columns];
    for (int i = from * columns; i < to * columns; i++) {
      hazardMean[i % columns] += baseline.hazardMean()[i];
    }
    return subject -> {
      double[] values = layout.covariates(subject, time);
      double risk = Math.exp(subject.offset() + Vectors.dot(values, coefficients));
      double[] sensitivity = new double[columns + 1];
      for (int k = 0; k < columns; k++) {
        sensitivity[k] = risk * (values[k] * hazard - hazardMean[k]);
      }
      sensitivity[columns] = risk;
      return sensitivity;
    };
  }

  /** The integrals of dM / S0 by period: by cluster, or else as one standard error. */
  private double[][] baselineErrorsOf(int stratum) {
    Timeline timeline = data.timeline();
    double[][] errors = new double[cells.count()][Math.max(1, clusterComponents())];
    if (clusters.isEmpty()) {
      for (int g = timeline.stratumGroups[stratum]; g < timeline.stratumGroups[stratum + 1]; g++) {
        double[] error = errors[cells.cellOf(timeline.groupTime[g])];
        error[0] = Math.sqrt(error[0] * error[0] + baseline.hazardVariance()[g]);
      }
      return errors;
    }
    ClusterComponents places = clusters.get().places();
    for (int row = timeline.stratumRows[stratum]; row < timeline.stratumRows[stratum + 1]; row++) {
      Interrupts.check();
      double weight = data.weight()[row] * places.sign()[row];
      int place = places.component()[row];
      clusters
          .get()
          .martingales()
          .visit(row, (b, own, score, hazard) -> errors[b][place] += weight * hazard);
    }
    return errors;
  }

  @Override
  public Sum sum(int[] strata) {
    return new Total(strata);
  }

  private final class Total implements Sum {
    private final double[] gradient = new double[layout.size()];
    private final double[] ofData = new double[cells.count() * data.columns()];

    /** By stratum, in the order given: the weight of the baseline's error in each period. */
    private final Map<Integer, double[]> ofBaseline = new LinkedHashMap<>();

    /** By period: the gradient in the coefficients that is not yet part of that in theta. */
    private final Map<Integer, double[]> pending = new TreeMap<>();

    Total(int[] strata) {
      for (int stratum : strata) {
        ofBaseline.put(stratum, new double[cells.count()]);
      }
    }

    @Override
    public void add(int stratum, int period, double weight, double[] sensitivity) {
      Vectors.addScaled(
          pending.computeIfAbsent(period, unused -> new double[columns]),
          weight,
          Arrays.copyOf(sensitivity, columns));
      ofBaseline.get(stratum)[period] += weight * sensitivity[columns];
    }

    @Override
    public Deviation deviation(double time) {
      int p = data.columns();
      pending.forEach(
          (period, own) -> {
            layout.addGradient(gradient, cells.time()[period], own);
            for (int k = 0; k < p; k++) {
              ofData[period * p + k] += own[k];
            }
          });
      pending.clear();
      double[] weights = Matrices.times(fit.inverse(), gradient);
      double[] ofClusters =
          clusters.map(own -> Matrices.combine(weights, own.scores())).orElse(new double[0]);
      List<double[]> parts =
          new ArrayList<>(
              List.of(ofClusters, Matrices.combine(gradient, root), hiddenPart(weights)));
      ofBaseline.forEach(
          (stratum, byPeriod) -> {
            if (clusters.isEmpty()) {
              double[][] errors = errorsOf(stratum);
              double[] own = new double[byPeriod.length];
              Arrays.setAll(own, b -> byPeriod[b] * errors[b][0]);
              parts.add(own);
            } else if (Vectors.maxAbs(byPeriod) > 0) {
              Vectors.addScaled(ofClusters, 1, Matrices.combine(byPeriod, errorsOf(stratum)));
            }
          });
      return new Deviation(0, parts.stream().flatMapToDouble(Arrays::stream).toArray());
    }

    /** What the own columns' score weights account for is first taken off the gradients. */
    private double[] hiddenPart(double[] weights) {
      if (layout.varying().length == 0) {
        return new double[0];
      }
      int p = data.columns();
      double[] gradients = ofData.clone();
      double[] scoreWeights = new double[gradients.length];
      for (int b = 0; b < cells.count(); b++) {
        double[] all = layout.coefficients(weights, cells.time()[b]);
        System.arraycopy(all, 0, scoreWeights, b * p, p);
        for (int j = p; j < columns; j++) {
          for (int k = 0, line = Matrices.packedLength(j); k < p; k++) {
            gradients[b * p + k] -= cells.information()[b][line + k] * all[j];
          }
        }
      }
      return hidden.influence(gradients, scoreWeights);
    }
  }

  private double[][] errorsOf(int stratum) {
    if ((long) baselineErrors.size() * cells.count() * clusterComponents() > MOST_KEPT
        && !baselineErrors.containsKey(stratum)) {
      baselineErrors.clear();
    }
    return baselineErrors.computeIfAbsent(stratum, this::baselineErrorsOf);
  }
}
