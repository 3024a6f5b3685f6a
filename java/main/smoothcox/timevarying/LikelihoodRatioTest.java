package smoothcox.timevarying;

import java.util.Arrays;
import java.util.Comparator;
import java.util.Optional;
import java.util.function.Function;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.cox.Newton;
import smoothcox.cox.PartialLikelihood;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.resampling.Streams;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Window;

/**
 * The smooth likelihood-ratio tests of Kauermann and Berger (2002, report 282).
 *
 * <p>Let b0(t) be the fit under the null hypothesis, and U_i and V_i the score and information of
 * the events at time t_i under it. With kernel weights K_i around t, their equation (9) is
 *
 * <pre>b1(t) = b0(t) + (sum K_i V_i)^-1 sum K_i U_i,</pre>
 *
 * one Newton step toward the local constant fit. Under the null of straight lines it is the same
 * step toward the local linear fit, as their discussion proposes. The statistic is 2 {l(b1) -
 * l(b0)}, where l is the partial log likelihood along a curve. In (8) all columns take the step,
 * and in (12) only one term's.
 *
 * <p>Results are vectors over (bandwidth, term). All bandwidths share each replicate.
 */
public final class LikelihoodRatioTest {
  /** A one-step change this large, in standard units, marks a window with too few events. */
  private static final double LONGEST_STEP = 6;

  /** A replicate's null fit stops at a Newton step this short, which leaves about its square. */
  private static final double REPLICATE_TOLERANCE = 0.02;

  /** One term at one bandwidth, with the nodes on which its curve is computed. */
  private record Alternative(LocalModel model, double[] nodes, Window[] windows) {
    static Alternative of(LocalModel model, boolean fine) {
      double[] nodes = fine ? model.grid() : model.grid(4, 8);
      return new Alternative(model, nodes, model.windowsAt(nodes));
    }

    LocalSmoother smoother(ScoreCells cells) {
      return new LocalSmoother(model, cells, windows, LocalSmoother.ridge(model, nodes.length, 0));
    }

    double[][] steps(LocalSmoother smoother, double[] scores) {
      double[][] steps = new double[nodes.length][];
      Arrays.setAll(steps, g -> smoother.step(g, scores));
      return steps;
    }

    /** The steps at the nodes, with the stabilising prior in any window whose step is too long. */
    double[][] boundedSteps(ScoreCells cells) {
      double[] scores = stacked(cells);
      double[][] steps = steps(smoother(cells), scores);
      if (Arrays.stream(steps).allMatch(step -> Vectors.maxAbs(step) <= LONGEST_STEP)) {
        return steps;
      }
      double[][] penalty = LocalSmoother.ridge(model, steps.length, Newton.PENALTY);
      for (int g = 0; g < steps.length; g++) {
        if (Vectors.maxAbs(steps[g]) <= LONGEST_STEP) {
          penalty[g] = new double[model.parameters()];
        }
      }
      return steps(new LocalSmoother(model, cells, windows, penalty), scores);
    }
  }

  private final SurvivalData data;
  private final LocalModel[] models;
  private final NullFit fitted;
  private final double[] ends;
  private final ScoreCells cells;
  private final Work work;

  /** Takes one model per bandwidth, and each term's columns. */
  public LikelihoodRatioTest(
      LocalModel[] byBandwidth, ConstancyNull hypothesis, int[][] terms, Work work) {
    this.work = work;
    data = byBandwidth[0].data();
    fitted = NullFit.of(byBandwidth[0], hypothesis);
    models = new LocalModel[byBandwidth.length * terms.length];
    Arrays.setAll(
        models,
        i -> {
          LocalModel model = byBandwidth[i / terms.length];
          return model
              .smoothedBy(model.windows(), hypothesis.degree())
              .withVarying(terms[i % terms.length]);
        });
    ends =
        Arrays.stream(byBandwidth)
            .map(LocalModel::cellEnds)
            .max(Comparator.comparingInt(e -> e.length))
            .orElseThrow();
    cells = ScoreCells.of(data, fitted.curve(), ends, ScoreNoise.detail(data, false), work);
  }

  /** The number of statistics: bandwidths times terms. */
  public int width() {
    return models.length;
  }

  private Alternative[] alternatives(boolean fine) {
    return Arrays.stream(models)
        .map(model -> Alternative.of(model, fine))
        .toArray(Alternative[]::new);
  }

  /**
   * The observed statistics. If {@code fine}, the curves have the nodes of a fit, which are all the
   * event times when there are few. Otherwise they have the replicates' coarser nodes, so that the
   * p-value compares like with like.
   */
  public double[] statistics(boolean fine) {
    Alternative[] alternatives = alternatives(fine);
    double[] statistics = new double[models.length];
    work.forEach(
        "Computing the statistics",
        models.length,
        i -> statistics[i] = ratio(alternatives[i], data, fitted.curve(), cells));
    return statistics;
  }

  /** 2 {l(b1) - l(b0)} for a sample whose cells were summed along b0, the {@code nullCurve}. */
  private static double ratio(
      Alternative alternative, SurvivalData sample, Curve nullCurve, ScoreCells summed) {
    double[][] steps = alternative.boundedSteps(summed);
    double[] nodes = alternative.nodes();
    int[] varying = alternative.model().varying();
    // Constant effects that take no step go into the offset, which shortens the sweep.
    boolean constant = nullCurve.nodes().length == 1;
    double[][] values = new double[nodes.length][];
    for (int g = 0; g < nodes.length; g++) {
      double[] start = nullCurve.at(nodes[g]);
      double[] moved = Vectors.plus(steps[g], 1, Vectors.select(start, varying));
      values[g] = constant ? moved : Vectors.replace(start, varying, moved);
    }
    SurvivalData rows = constant ? sample.holding(varying, nullCurve.values()[0]) : sample;
    return 2
        * (PartialLikelihood.along(rows, new Curve(nodes, values), 1e-8) - summed.logLikelihood());
  }

  /** The cells' scores in one vector, cell after cell. */
  private static double[] stacked(ScoreCells summed) {
    return Arrays.stream(summed.score()).flatMapToDouble(Arrays::stream).toArray();
  }

  /**
   * Replicates by the conditional bootstrap of the paper's Appendix A. Where a replicate has an
   * infinite coefficient, as when a rare level draws no events, its null fit is stabilised as that
   * of the observed data would be.
   */
  public Function<UniformRandomProvider, Optional<double[]>> bootstrap() {
    Function<UniformRandomProvider, SurvivalData> sampler = fitted.sampler();
    Alternative[] alternatives = alternatives(false);
    return random -> {
      SurvivalData sample = sampler.apply(random);
      try {
        return Optional.of(replicate(alternatives, sample));
      } catch (ArithmeticException failed) {
        return Optional.empty();
      }
    };
  }

  private double[] replicate(Alternative[] alternatives, SurvivalData sample) {
    Curve nullCurve = fitted.refit(sample, REPLICATE_TOLERANCE);
    ScoreCells summed =
        ScoreCells.of(sample, nullCurve, ends, ScoreCells.Detail.NONE, Work.serial());
    double[] statistics = new double[alternatives.length];
    for (int i = 0; i < statistics.length; i++) {
      boolean repeated = i > 0 && sameAlternative(models[i], models[i - 1]);
      statistics[i] =
          repeated ? statistics[i - 1] : ratio(alternatives[i], sample, nullCurve, summed);
    }
    return statistics;
  }

  /** With one term, the global test is that term's. */
  private static boolean sameAlternative(LocalModel a, LocalModel b) {
    return a.windows().equals(b.windows()) && Arrays.equals(a.varying(), b.varying());
  }

  /** The test for data that the bootstrap cannot serve: (start, stop], weighted or clustered. */
  public Multipliers multipliers() {
    return new Multipliers();
  }

  /**
   * The statistics to second order, the paper's (20): the sum over cells of 2 d'U - d'V d, where d
   * = b1 - b0 is itself linear in the scores U. Replicates put simulated scores in the place of U.
   */
  public final class Multipliers {
    private final int p = cells.columns();
    private final Alternative[] alternatives = alternatives(false);
    private final LocalSmoother[] smoothers =
        Arrays.stream(alternatives).map(a -> a.smoother(cells)).toArray(LocalSmoother[]::new);
    private final double[][][] information =
        Arrays.stream(cells.information())
            .map(v -> Matrices.unpack(v, cells.columns()))
            .toArray(double[][][]::new);

    public double[] observed() {
      return forms(stacked(cells));
    }

    /**
     * The observed scores are residuals from the null fit. Simulated ones are made so too: each
     * cell loses V times the change that they would cause in that fit.
     */
    public Function<UniformRandomProvider, Optional<double[]>> replicates() {
      ScoreNoise noise = ScoreNoise.of(data, cells, work);
      Function<double[], Curve> response = fitted.response(cells);
      return random -> {
        double[] scores = noise.scores(Streams.normals(random, noise.components()));
        Curve change = response.apply(scores);
        for (int b = 0; b < cells.count(); b++) {
          double[] absorbed = Matrices.times(information[b], change.at(cells.time()[b]));
          for (int k = 0; k < p; k++) {
            scores[b * p + k] -= absorbed[k];
          }
        }
        return Optional.of(forms(scores));
      };
    }

    private double[] forms(double[] scores) {
      double[] forms = new double[alternatives.length];
      for (int i = 0; i < forms.length; i++) {
        int[] varying = models[i].varying();
        Curve curve =
            new Curve(alternatives[i].nodes(), alternatives[i].steps(smoothers[i], scores));
        for (int b = 0; b < cells.count(); b++) {
          double[] step = curve.at(cells.time()[b]);
          for (int j = 0; j < varying.length; j++) {
            double pull = 2 * scores[b * p + varying[j]];
            for (int k = 0; k < varying.length; k++) {
              pull -= information[b][varying[j]][varying[k]] * step[k];
            }
            forms[i] += step[j] * pull;
          }
        }
      }
      return forms;
    }
  }
}
