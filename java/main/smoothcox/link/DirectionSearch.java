package smoothcox.link;

import java.util.Arrays;
import java.util.Optional;
import smoothcox.cox.Newton;
import smoothcox.cox.Objective.Evaluation;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.link.LocalLinks.Estimates;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/**
 * The two-step algorithm of Wang, Wang and Wang, section 2.1, from one start.
 *
 * <p>Step 1 fits the link psi along the direction b, by {@link LocalLinks}. Step 2 turns b by one
 * scoring step on the global partial likelihood of psi(b'x), which to first order is that of a Cox
 * model in the columns psi'(b'x) x with offset psi(b'x). A step is kept only if the likelihood is
 * higher once the link has been fitted again; otherwise it is halved. The direction has settled
 * when the next step is under a tenth of a standard error, or no step along it raises the log
 * likelihood by {@link #LEAST_RISE}.
 */
record DirectionSearch(KernelModel model) {
  private static final int MOST_ROUNDS = 100;
  private static final int MOST_HALVINGS = 3;

  /** The squared length, in standard errors, below which a step is not worth taking. */
  private static final double SETTLED = 0.01;

  private static final double LEAST_RISE = 0.002;
  private static final double LONGEST_TURN = 0.5;
  private static final double RIDGE = 1e-8;

  /** Paths closer than this angle are taken to lead to the same maximum. */
  private static final double SAME_PATH = 0.02;

  /** A unit direction with the link fitted along it, and their global partial log likelihood. */
  record Point(double[] direction, Estimates estimates, double value) {
    SingleIndex singleIndex() {
      return new SingleIndex(direction, estimates.link());
    }
  }

  /** Where a search ended. */
  record Outcome(Point point, int rounds, boolean converged) {}

  /**
   * Step 1: the link along a direction. Its local fits start from {@code nearby}, unless that is
   * null. The result is empty if the index has too few values for a curve.
   */
  Optional<Point> at(double[] direction, Estimates nearby) {
    if (!Vectors.allFinite(direction)) {
      return Optional.empty();
    }
    LocalLinks fits = model.along(direction);
    if (!fits.supportsCurve()) {
      return Optional.empty();
    }
    Estimates estimates = fits.solve(fits.coarseGrid(), LocalLinks.ROUGH, nearby);
    double value = new SingleIndex(direction, estimates.link()).logLikelihood(model.data());
    return Optional.of(new Point(direction, estimates, value)).filter(p -> Double.isFinite(value));
  }

  /** The local maximum that is reached from a direction; empty if the search fails to settle. */
  Optional<Point> refit(double[] direction, Estimates nearby) {
    return at(direction, nearby)
        .map(start -> climb(start, null))
        .filter(Outcome::converged)
        .map(Outcome::point);
  }

  /**
   * Alternates the two steps. If {@code rival}, the best maximum so far, is not null, the search is
   * abandoned once it joins that maximum or rises too slowly to catch up with it.
   */
  Outcome climb(Point start, Point rival) {
    Point here = start;
    double rise = Double.POSITIVE_INFINITY;
    for (int round = 0; round < MOST_ROUNDS; round++) {
      if (model.free() == 0 || rise < LEAST_RISE) {
        return new Outcome(here, round, true);
      }
      if (rival != null && isBeaten(here, rival, round, rise)) {
        return new Outcome(here, round, false);
      }
      Point next = improve(here);
      rise = next.value() - here.value();
      here = next;
    }
    return new Outcome(here, MOST_ROUNDS, false);
  }

  private boolean isBeaten(Point here, Point rival, int round, double rise) {
    double behind = rival.value() - here.value();
    boolean joined = model.metric().angle(here.direction(), rival.direction()) < SAME_PATH;
    return behind > 0 && (joined || (round >= 2 && behind > 1 + 10 * rise));
  }

  /** Step 2: a point of higher likelihood along the scoring step, or {@code here} if none is. */
  private Point improve(Point here) {
    double[] direction = here.direction();
    int p = direction.length;
    SurvivalData design = tangentDesign(here, true, here.singleIndex().predictor(model.data()));
    Evaluation slope = new PartialLikelihood(design).at(new double[p + 1]);
    double[] ridge = new double[p + 1];
    Arrays.fill(ridge, RIDGE * slope.events());
    Optional<double[][]> inverse =
        Matrices.inverse(Matrices.plusDiagonal(slope.information(), ridge), 0);
    if (inverse.isEmpty()) {
      return here;
    }
    double[] full = Matrices.times(inverse.get(), slope.score());
    double[] step = Arrays.copyOf(full, p);
    step = Vectors.plus(step, -model.metric().inner(step, direction), direction);
    double[] turn = Arrays.copyOf(step, p + 1);
    double size = Vectors.dot(turn, Matrices.times(slope.information(), turn));
    double fraction = Math.min(1, LONGEST_TURN / model.metric().length(step));
    for (int k = 0; k <= MOST_HALVINGS && fraction * fraction * size > SETTLED; k++) {
      double[] turned = model.metric().unit(Vectors.plus(direction, fraction, step), direction);
      Optional<Point> there = at(turned, here.estimates());
      if (there.isPresent() && there.get().value() > here.value()) {
        return there.get();
      }
      fraction /= 2;
    }
    return here;
  }

  /**
   * Step 2*, to first order: the b that maximises the partial likelihood of psi'(v)(b'x - v), where
   * v is each row's index at {@code from}. It needs the slope but not the link.
   */
  double[] slopeOnlyDirection(Point from) {
    SurvivalData data = model.data();
    Link link = from.estimates().link();
    double[] offset = SingleIndex.index(data, from.direction());
    double centre = Vectors.dot(model.metric().mean(), from.direction());
    Arrays.setAll(
        offset, row -> data.offset()[row] - link.slopeAt(offset[row]) * (offset[row] - centre));
    var likelihood = new PartialLikelihood(tangentDesign(from, false, offset));
    return Newton.maximise(likelihood, from.direction(), LocalLinks.ROUGH)
        .map(Newton.Solution::estimate)
        .orElse(new double[data.columns()]);
  }

  /**
   * The columns psi'(b'x) x, for x about its mean, which are the derivatives of psi(b'x) in b. If
   * {@code sliding}, a last column psi'(b'x) lets the link shift along the index, so that the step
   * does not depend on the covariates' origins.
   */
  private SurvivalData tangentDesign(Point point, boolean sliding, double[] offset) {
    SurvivalData data = model.data();
    Link link = point.estimates().link();
    int p = data.columns();
    double[] mean = model.metric().mean();
    int width = sliding ? p + 1 : p;
    double[] design = new double[data.rows() * width];
    for (int row = 0; row < data.rows(); row++) {
      double slope = link.slopeAt(data.index(row, point.direction()));
      for (int k = 0; k < width; k++) {
        design[row * width + k] = k < p ? slope * (data.x()[row * p + k] - mean[k]) : slope;
      }
    }
    return data.withDesign(design, width, offset);
  }
}
