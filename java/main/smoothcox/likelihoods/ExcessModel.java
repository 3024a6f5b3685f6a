package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.BiFunction;
import java.util.function.Function;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.Cohort;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Effects;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.ExposureEffects;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;

/**
 * A fitted excess hazard, as the answers see it. Survival from it is net survival.
 *
 * <p>The answers take a baseline that jumps. So follow-up is cut into about a thousand steps, and
 * each step's baseline hazard is put at its middle. A cumulative hazard is then right to second
 * order at the steps' edges, which include the times that are asked for.
 */
final class ExcessModel implements FittedModel {
  private static final int STEPS = 1000;

  /** More requested times than this are so close together that the steps need not end at them. */
  private static final int MOST_EXACT = 3000;

  final Fit fit;
  final ExcessPredictor predictor;
  final double[] edges;
  final double[] middles;

  /** The requested times that are among the edges. */
  private final double[] exact;

  private final Cohort cohort;
  private final double[] rate;
  private final Layout layout;
  private final List<Exposure> treatments;
  private final Timeline steps;
  private final double[][] coefficients;
  private final double[][] slopes;
  private final double[][] centres;

  /** Takes the population's rate for each of the caller's rows, and times at which steps end. */
  ExcessModel(Cohort cohort, Fit fit, double[] rate, double[] times) {
    this.cohort = cohort;
    this.fit = fit;
    this.rate = rate;
    layout = fit.layout();
    predictor = new ExcessPredictor(layout);
    treatments = Exposure.of(layout);
    double[] even = predictor.edges(STEPS / predictor.knots().length + 1);
    exact = Sorted.between(times, even[0], even[even.length - 1], MOST_EXACT);
    edges = Sorted.union(even, exact);
    middles = ExcessPredictor.middles(edges);
    coefficients = new double[middles.length][];
    Arrays.setAll(coefficients, b -> layout.coefficients(fit.theta(), middles[b]));
    slopes = Arrays.stream(coefficients).map(predictor::slopes).toArray(double[][]::new);
    centres = predictor.centres(middles);
    steps = timelineOf(middles, cohort.data().timeline().strata());
  }

  /** A timeline with a group at each of the times in each stratum. */
  private static Timeline timelineOf(double[] times, int strata) {
    double[] stop = new double[times.length * strata];
    int[] stratum = new int[stop.length];
    int[] status = new int[stop.length];
    Arrays.setAll(stop, i -> times[i % times.length]);
    Arrays.setAll(stratum, i -> i / times.length);
    Arrays.fill(status, 1);
    double[] none = {};
    return SurvivalData.of(
            new Observations(
                none, stop, status, none, none, none, stratum, new int[0], false, false))
        .timeline();
  }

  @Override
  public FittedModel exactAt(double[] times) {
    return new ExcessModel(cohort, fit, rate, Sorted.union(exact, times));
  }

  @Override
  public SurvivalData data() {
    return cohort.data();
  }

  @Override
  public Subject subject(int row) {
    return cohort.subject(row);
  }

  @Override
  public Timeline jumpTimeline() {
    return steps;
  }

  @Override
  public double[] baselineJumps() {
    double[] jumps = new double[steps.groups()];
    for (int g = 0; g < jumps.length; g++) {
      int b = g % middles.length;
      double log = predictor.logBaseline(g / middles.length, coefficients[b], centres[b]);
      jumps[g] = (edges[b + 1] - edges[b]) * Math.exp(log);
    }
    return jumps;
  }

  private double[] slopesAt(double time) {
    int step = Arrays.binarySearch(middles, time);
    return step >= 0 ? slopes[step] : predictor.slopes(layout.coefficients(fit.theta(), time));
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return subject.offset() + Vectors.dot(slopesAt(time), predictor.columns(subject, time));
  }

  @Override
  public BiConsumer<Subject, double[]> logRelativeHazards(double[] times) {
    double[][] byTime = Arrays.stream(times).mapToObj(this::slopesAt).toArray(double[][]::new);
    if (!predictor.steady() || times.length == 0) {
      return (subject, values) ->
          Arrays.setAll(
              values,
              i -> subject.offset() + Vectors.dot(byTime[i], predictor.columns(subject, times[i])));
    }
    double[][] byColumn = Matrices.transpose(byTime);
    return (subject, values) -> {
      Arrays.fill(values, subject.offset());
      for (int k = 1; k < byColumn.length; k++) {
        Vectors.addScaled(values, subject.covariates()[k - 1], byColumn[k]);
      }
    };
  }

  @Override
  public double followUp(Subject subject) {
    double last = Math.min(data().timeline().followUp(subject.stratum()), edges[middles.length]);
    return Math.min(last, Exposure.knownUntil(treatments, subject));
  }

  /** As in any model, a ratio leaves out the baselines: both subjects are put in one stratum. */
  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    ExposureEffects effects = new ExposureEffects(fit);
    return (patient, reference) ->
        effects.between(inFirstStratum(patient), inFirstStratum(reference), times);
  }

  private static Subject inFirstStratum(Subject one) {
    return new Subject(one.covariates(), one.offset(), 0, one.treated(), one.dose(), one.traits());
  }

  /** A band allows for detail that was smoothed away, as that of an effect does. */
  @Override
  public Optional<Function<Subject, CurveEstimate>> logHazards(double[] times, Work work) {
    double[][] root = Matrices.transpose(Matrices.root(fit.covariance()));
    double[] grid = layout.grid(times[0], times[times.length - 1]);
    return Optional.of(
        subject -> {
          double[][] gradients = gradients(subject, times);
          double[] estimate = Matrices.times(gradients, fit.theta());
          double[][] fine = Matrices.times(gradients(subject, grid), root);
          double[][] rough = Effects.rough(layout, layout.covariates(subject, grid[0]), grid, fine);
          return CurveEstimate.of(estimate, estimate, Matrices.times(gradients, root), rough)
              .plus(subject.offset() + Math.log(predictor.unitHazard()));
        });
  }

  private double[][] gradients(Subject subject, double[] times) {
    return Arrays.stream(times)
        .mapToObj(time -> layout.gradient(time, layout.covariates(subject, time)))
        .toArray(double[][]::new);
  }

  @Override
  public HazardErrors hazardErrors(double[] times, Work work) {
    return new ExcessErrors(this, times);
  }

  /**
   * For each row in the data's order, the probability that it ends in an excess death: 0 if it is
   * censored, and otherwise the excess hazard's share of the whole.
   */
  double[] excessDeaths() {
    double[] rates = data().fromCallerOrder(rate);
    double[] deaths = new double[rates.length];
    for (int row = 0; row < deaths.length; row++) {
      if (data().timeline().event[row]) {
        Subject subject = subject(row);
        double time = data().timeline().stop[row];
        int b = Math.max(0, Sorted.countBelow(edges, time) - 1);
        double excess =
            Math.exp(
                predictor.logBaseline(subject.stratum(), coefficients[b], centres[b])
                    + subject.offset()
                    + Vectors.dot(slopes[b], predictor.columns(subject, time)));
        deaths[row] = excess / (rates[row] + excess);
      }
    }
    return deaths;
  }

  /** Each row's {@link #excessDeaths} less the integral of its excess hazard. */
  @Override
  public double[] martingaleResiduals(Work work) {
    ExcessCells cells = new ExcessCells(cohort, layout);
    double[][] baselines = cells.logBaselines(cells.coefficients(fit.theta()));
    double[][] own = cells.slopes(fit.theta());
    double[] residuals = excessDeaths();
    work.forEach(
        "Computing residuals",
        residuals.length,
        row -> {
          int stratum = data().timeline().stratum[row];
          cells.visit(
              row,
              0,
              cells.count(),
              (b, length, z) -> {
                double log = baselines[stratum][b] + Vectors.dot(z, own[b]);
                residuals[row] -= length * Math.exp(log + data().offset()[row]);
              });
        });
    return residuals;
  }

  @Override
  public double[][] schoenfeldResiduals(Work work) {
    throw new InputException(
        "An excess hazard model has no Schoenfeld residuals, as it has no risk sets.",
        "Use `summary()` for its tests of change over time.");
  }
}
