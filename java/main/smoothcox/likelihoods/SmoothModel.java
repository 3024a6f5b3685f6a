package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.function.BiFunction;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.model.CoefficientErrors;
import smoothcox.model.CoefficientModel;
import smoothcox.model.CurveEstimate;
import smoothcox.model.ParametricErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Effects;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;

/** A fit in which each effect has its own smoothness, as the answers see it. */
public final class SmoothModel implements CoefficientModel {
  /** The straight segments that stand for each interval between knots in a sweep. */
  private static final int SEGMENTS = 8;

  /** From this many rows on, segments are merged where that hardly moves the curves. */
  private static final int LARGE = 20_000;

  /** How far merging may move a curve, as a share of its standard error. */
  private static final double MERGING_ERROR = 0.02;

  private final SurvivalData data;
  private final Fit fit;
  private final Layout layout;
  private final double tau;
  private final Curve curve;

  /** Takes the rows that were fitted, and the end of the analysis. */
  public SmoothModel(SurvivalData data, Fit fit, double tau) {
    this.data = data;
    this.fit = fit;
    this.tau = tau;
    layout = fit.layout();
    curve = segments();
  }

  /** The splines as a broken line. With few event times it is exact at each of them. */
  private Curve segments() {
    if (layout.varying().length == 0) {
      return Curve.constant(ofData(0));
    }
    double[] knots =
        Sorted.union(layout.splines().stream().map(CubicSplines::knots).toArray(double[][]::new));
    double[] times = data.timeline().times;
    double first = knots.length > 0 ? knots[0] : times[0];
    double[] nodes = layout.grid(first, tau, splines -> SEGMENTS);
    if (knots.length > 0 && times.length <= ScoreCells.EXACT_TIMES) {
      nodes = Sorted.union(nodes, times);
    }
    double[][] values = Arrays.stream(nodes).mapToObj(this::ofData).toArray(double[][]::new);
    Curve fine = new Curve(nodes, values);
    if (data.rows() < LARGE) {
      return fine;
    }
    double[][] allowed =
        Arrays.stream(nodes)
            .mapToObj(
                t ->
                    Arrays.stream(layout.variances(fit.inverse(), t), 0, data.columns())
                        .map(v -> MERGING_ERROR * Math.sqrt(v))
                        .toArray())
            .toArray(double[][]::new);
    return fine.simplified(allowed);
  }

  /** The coefficients of the data's columns. */
  private double[] ofData(double time) {
    return Arrays.copyOf(layout.coefficients(fit.theta(), time), data.columns());
  }

  @Override
  public SurvivalData data() {
    return data;
  }

  @Override
  public Curve curve() {
    return curve;
  }

  @Override
  public double[] coefficients(double time) {
    return layout.coefficients(fit.theta(), time);
  }

  @Override
  public double logRelativeHazard(Subject subject, double time) {
    return subject.offset() + Vectors.dot(ofData(time), subject.covariates());
  }

  @Override
  public double[] cellEnds() {
    EventSpread events = new EventSpread(data.timeline().times, data.eventWeights());
    double[] jumps =
        Sorted.between(layout.jumps(), events.first(), events.last(), Integer.MAX_VALUE);
    return Sorted.union(ScoreCells.partition(events, Double.POSITIVE_INFINITY), jumps);
  }

  @Override
  public double followUp(Subject subject) {
    return Math.min(data.timeline().followUp(subject.stratum()), tau);
  }

  @Override
  public BiFunction<Subject, Subject, CurveEstimate> logHazardRatios(double[] times, Work work) {
    double[][] root = Matrices.transpose(Matrices.root(fit.covariance()));

    return (patient, reference) -> {
      double[] contrast = Vectors.plus(patient.covariates(), -1, reference.covariates());
      double[][] gradients = gradients(contrast, times);
      double[] estimate = Matrices.times(gradients, fit.theta());
      double[] fine = Effects.throughout(layout, contrast, times);
      double[][] throughout =
          Effects.rough(layout, contrast, fine, Matrices.times(gradients(contrast, fine), root));
      return CurveEstimate.of(estimate, estimate, Matrices.times(gradients, root), throughout)
          .shaped(Effects.shapes(fit, contrast, times))
          .plus(patient.offset() - reference.offset());
    };
  }

  private double[][] gradients(double[] contrast, double[] times) {
    double[][] gradients = new double[times.length][layout.size()];
    for (int i = 0; i < times.length; i++) {
      layout.addGradient(gradients[i], times[i], contrast);
    }
    return gradients;
  }

  @Override
  public CoefficientErrors coefficientErrors(double[] times, Work work) {
    ScoreCells cells =
        ScoreCells.of(
            data, curve, Sorted.union(cellEnds(), times), ScoreCells.Detail.BASELINE, work);
    double[][] root = Matrices.transpose(Matrices.root(fit.unclustered()));
    ScoreNoise noise = ScoreNoise.of(data, cells, work);
    var theta =
        new ParametricErrors.Theta(
            layout::addGradient,
            v -> PartialExpansion.scoreWeights(layout, cells, v),
            fit.inverse(),
            root,
            fit.robust());
    return new ParametricErrors(theta, cells, noise, layout.varying());
  }
}
