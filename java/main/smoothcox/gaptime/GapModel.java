package smoothcox.gaptime;

import java.util.Arrays;
import java.util.List;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.smoothing.Kernel;
import smoothcox.smoothing.Windows;

/**
 * The model of Lin, Fei and Li (2016), with the data and settings that its fit depends on. A
 * subject with covariates z, who gets dose x_k of treatment k at time t_k, has the hazard
 *
 * <pre>h0(t) exp{a'z + the sum over k of x_k I(t &ge; t_k) b_k(t - t_k)}.</pre>
 *
 * <p>The time since a treatment, t - t_k, is called the <em>gap</em>. The a are the <em>constant
 * effects</em>, and each b_k is a <em>curve</em>. A curve is held by its values at a grid of gaps,
 * its <em>nodes</em>. The <em>step model</em> is the Cox model in which each b_k is a constant.
 * Equation numbers in this package are those of the journal article.
 *
 * @param windows for each treatment, the rule that gives the kernel window at each gap
 * @param step the coefficients of the step model, in standard units
 * @param penalty the ridge on each constant effect: zero unless it is infinite in the step model
 * @param mostRounds the limit on the rounds of one attempt at the iteration
 * @param balanced whether each curve's expected events are made to match its observed ones
 */
public record GapModel(
    Spells spells,
    List<Windows> windows,
    double[] step,
    double[] penalty,
    int mostRounds,
    boolean balanced) {

  /** How finely gaps are binned, and how closely, in standard errors, the equations are solved. */
  public enum Resolution {
    /** For the estimate. */
    FINE(32, 256, 1e-6),

    /** For resamples and folds, whose own noise is far larger than what this adds. */
    COARSE(6, 32, 0.03);

    final int perBandwidth;
    final int leastSteps;
    final double tolerance;

    Resolution(int perBandwidth, int leastSteps, double tolerance) {
      this.perBandwidth = perBandwidth;
      this.leastSteps = leastSteps;
      this.tolerance = tolerance;
    }
  }

  /** Data with at most this many pairs of a row and an event time get the finest grid. */
  private static final double FEW_PAIRS = 1e5;

  private static final int MOST_STEPS = 2048;

  /** The fewest events in a window of the bias correction. */
  private static final double LEAST_EVENTS = 20;

  /** The bias correction's windows, as a share of the fit's. */
  private static final double SHRINK = 0.6;

  /** The model with a span of 1. Takes the step model's coefficients in the user's units. */
  public static GapModel of(
      Spells spells,
      Kernel kernel,
      double[] step,
      double[] penalty,
      int mostRounds,
      boolean balanced) {
    List<Windows> windows =
        spells.treatments.stream()
            .map(own -> Windows.span(kernel, own.events(spells.data), 1, 0))
            .toList();
    double[] scales = spells.scales();
    double[] standard = new Scaling(scales, scales).standardCoefficients(step);
    return new GapModel(spells, windows, standard, penalty, mostRounds, balanced);
  }

  public SurvivalData data() {
    return spells.data;
  }

  /** The same model with a fixed bandwidth or, if {@code isSpan}, a span. */
  public GapModel sized(double size, boolean isSpan, double leastEvents) {
    List<Windows> others =
        windows.stream()
            .map(own -> Windows.sized(own.kernel(), own.events(), size, isSpan, leastEvents))
            .toList();
    return new GapModel(spells, others, step, penalty, mostRounds, balanced);
  }

  /**
   * The model on whose fit bias-corrected limits are centred. It is balanced, and its windows are
   * 0.6 times as large. Of a treatment's D events, each holds at most D^0.8 and at least 20. That
   * cap keeps them narrow when cross-validation has missed a feature and chosen a wide span.
   */
  public GapModel undersmoothed() {
    List<Windows> narrow = windows.stream().map(GapModel::narrowed).toList();
    return new GapModel(spells, narrow, step, penalty, mostRounds, true);
  }

  private static Windows narrowed(Windows own) {
    double most = Math.pow(own.events().total(), 0.8);
    double least = Math.max(LEAST_EVENTS, Math.min(SHRINK * own.leastEvents(), most));
    return new Windows(own.kernel(), own.events(), SHRINK * own.bandwidth(), least, most);
  }

  /** For each curve, the gap up to which the window at the time of treatment holds events. */
  public double[] firstWindowEnds() {
    return windows.stream()
        .mapToDouble(own -> own.at(0).bandwidth() * own.kernel().radius())
        .toArray();
  }

  /** The grid of gaps on which each curve is held. */
  GapLayout layout(Resolution resolution) {
    double pairs = (double) data().rows() * data().timeline().groups();
    int steps =
        resolution == Resolution.FINE && pairs <= FEW_PAIRS ? MOST_STEPS : resolution.leastSteps;
    double[][] nodes = new double[windows.size()][];
    Arrays.setAll(
        nodes,
        k ->
            windows
                .get(k)
                .grid(0, spells.treatments.get(k).longestGap(), resolution.perBandwidth, steps));
    return new GapLayout(data().columns(), nodes);
  }
}
