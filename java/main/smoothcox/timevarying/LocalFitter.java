package smoothcox.timevarying;

import smoothcox.cox.Newton;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/**
 * Fits the model of sections 2 and 5 of the 2003 working paper of Tian, Zucker and Wei,
 *
 * <pre>
 * hazard(t | x, z) = hazard0(t) exp{b(t)'x + c'z}.
 * </pre>
 *
 * Given the constant effects c, the curves b maximise the {@link LocalLikelihood} at each node. The
 * constant effects either solve their own score equation with those curves put in (the profile
 * method), or are averages of curves (the integral method).
 */
public final class LocalFitter {
  /** On large data a node's last Newton step may be this long, which leaves an error near 1e-5. */
  private static final double LARGE_TOLERANCE = 5e-3;

  private static final int MOST_ROUNDS = 40;

  private final LocalModel model;
  private final double[] nodes;
  private final double tolerance;
  private final Work work;

  LocalFitter(LocalModel model, double[] nodes, double tolerance, Work work) {
    this.model = model;
    this.nodes = nodes;
    this.tolerance = model.large() && !model.flat() ? LARGE_TOLERANCE : tolerance;
    this.work = work;
  }

  public static LocalFit fit(LocalModel model, Work work) {
    return new LocalFitter(model, model.grid(), Newton.EXACT, work).fit();
  }

  LocalFit fit() {
    if (model.varying().length == 0 && !model.integral()) {
      return profile(Curve.constant(model.cox()));
    }
    if (model.constant().length == 0) {
      return given(guess(model), true);
    }
    return model.integral() ? integral() : profile(guess(model));
  }

  /**
   * Where the local fits start. That is the Cox fit or, on large data, the one-step estimate, which
   * costs one pass over the rows and saves one at every node.
   */
  private Curve guess(LocalModel target) {
    Curve cox = Curve.constant(model.cox());
    if (!model.large() || target.flat()) {
      return cox;
    }
    return new Linearisation(target, cells(cox), nodes).oneStep();
  }

  private ScoreCells cells(Curve curve) {
    return ScoreCells.of(model.data(), curve, model.cellEnds(), ScoreCells.Detail.NONE, work);
  }

  /** Fits the curves with the constant effects held at their values in {@code guess}. */
  private LocalFit given(Curve guess, boolean converged) {
    LocalFits fits = new LocalFits(model, nodes, guess, tolerance, work);
    return new LocalFit(model, new Curve(nodes, fits.values()), fits.penalties(), converged);
  }

  /**
   * Solves U_c{b(.; c), c} = 0, where U_c is the score of the constant effects and b(.; c) the
   * curves fitted given c. After each Newton step in c the curves are refitted. Steps are halved
   * whenever one is longer than the last.
   */
  private LocalFit profile(Curve start) {
    LocalFit fit = given(start, false);
    double before = Double.POSITIVE_INFINITY;
    double damping = 1;
    for (int round = 0; round < MOST_ROUNDS; round++) {
      Linearisation linear = new Linearisation(model, cells(fit.curve()), nodes, fit.penalty());
      double[] step = linear.profileStep();
      double length = Vectors.maxAbs(step);
      if (length < tolerance / 50) {
        return new LocalFit(model, fit.curve(), fit.penalty(), true);
      }
      damping = length > before ? damping / 2 : damping;
      before = length;
      fit =
          given(
              linear.moved(fit.curve(), Vectors.scaled(damping / Math.max(1, length), step)),
              false);
    }
    // A window can be stabilised in one round and not in the next, which keeps the last digits
    // moving. A last step this short still counts as convergence.
    return new LocalFit(model, fit.curve(), fit.penalty(), before < 1e-3);
  }

  /**
   * The working paper's (5.1): c = the integral of w(t) c(t) dt, where c(t) comes from the model in
   * which all effects vary and w is in {@link IntegralWeights}. The curves are then refitted given
   * c.
   */
  private LocalFit integral() {
    LocalModel full = model.withVarying(Vectors.indices(model.data().columns()));
    double[] fullNodes = model.varying().length == 0 ? full.grid() : nodes;
    LocalFits fits = new LocalFits(full, fullNodes, Curve.constant(model.cox()), tolerance, work);
    int[] constant = model.constant();
    double[][][] weights =
        IntegralWeights.of(full, constant, fullNodes, g -> fits.solution(g).inverse()).byNode();
    double[] effects = new double[constant.length];
    for (int g = 0; g < fullNodes.length; g++) {
      Vectors.addScaled(
          effects, 1, Matrices.times(weights[g], Vectors.select(fits.values()[g], constant)));
    }
    return given(Curve.constant(Vectors.replace(model.cox(), constant, effects)), true);
  }

  static InputException undetermined() {
    return new InputException(
        "The constant effects cannot be told apart from the curves.",
        "Use a larger `bandwidth`, or drop a `const()` term that nearly repeats a varying one.");
  }
}
