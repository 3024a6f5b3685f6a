package smoothcox.link;

import java.util.Arrays;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import smoothcox.cox.Newton;
import smoothcox.cox.Objective;
import smoothcox.cox.PartialLikelihood;
import smoothcox.data.SurvivalData;
import smoothcox.link.DirectionSearch.Outcome;
import smoothcox.link.DirectionSearch.Point;
import smoothcox.link.LocalLinks.Estimates;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/** Fits a kernel link: a {@link DirectionSearch} from each start, of which the best is kept. */
public final class KernelFitter {
  /** Where a search may begin. R names them in this order. */
  public enum Start {
    COX,
    SLOPE_ONLY,
    CURVATURE,
    USER,
    OPPOSITE_CURVATURE,
    /** Used for a spline link only. */
    SCAN
  }

  /**
   * The best direction.
   *
   * @param reached the log likelihood that each {@link Start} led to; NaN for one that was not used
   */
  public record Search(double[] direction, int rounds, boolean converged, double[] reached) {}

  /**
   * The link along a direction, solved exactly on the fine grid.
   *
   * @param range the least and the greatest index of any row
   */
  public record FinalLink(Estimates estimates, double degreesOfFreedom, double[] range) {}

  /**
   * The gain in log likelihood by which the opposite curvature must beat the other starts. It is
   * there for links that they miss altogether, not to find one more chance maximum.
   */
  private static final double CLEARLY_BETTER = 5;

  private KernelFitter() {}

  /** Takes Cox's coefficients, and the user's start or an empty array. */
  public static Search search(KernelModel model, double[] cox, double[] user) {
    double[] first = firstDirection(model, cox, user);
    if (model.free() == 0) {
      double[] none = new double[Start.values().length];
      Arrays.fill(none, Double.NaN);
      return new Search(first, 0, true, none);
    }
    DirectionSearch search = new DirectionSearch(model);
    double[][] bent = mostCurved(model.data(), cox);
    Map<Start, Point> starts = new EnumMap<>(Start.class);
    for (Start start : Start.values()) {
      double[] direction =
          switch (start) {
            case COX -> first;
            case SLOPE_ONLY ->
                starts.containsKey(Start.COX)
                    ? search.slopeOnlyDirection(starts.get(Start.COX))
                    : generalDirection(cox.length);
            case CURVATURE -> bent[0];
            case USER -> user.length > 0 ? user : new double[cox.length];
            case OPPOSITE_CURVATURE -> bent[bent.length - 1];
            case SCAN -> new double[cox.length];
          };
      search
          .at(model.metric().unit(direction, first), null)
          .ifPresent(point -> starts.put(start, point));
    }
    return best(search, starts);
  }

  /**
   * Cox's direction, or the user's if that is held. It refuses covariates that take too few values
   * for a curve.
   */
  static double[] firstDirection(KernelModel model, double[] cox, double[] user) {
    Metric metric = model.metric();
    double[] guide = metric.length(cox) > 1e-12 ? cox : Vectors.unit(cox.length, 0);
    double[] first = metric.unit(model.held() && user.length > 0 ? user : guide, guide);
    model
        .along(model.free() == 0 ? first : generalDirection(cox.length))
        .requireCurve(model.free());
    return first;
  }

  /** An irrational mix of the columns, whose index has a value for each covariate pattern. */
  private static double[] generalDirection(int columns) {
    double[] mix = new double[columns];
    Arrays.setAll(mix, k -> Math.log(k + Math.PI));
    return mix;
  }

  private static Search best(DirectionSearch search, Map<Start, Point> starts) {
    List<Start> order =
        starts.keySet().stream()
            .sorted(
                Comparator.comparing((Start start) -> start == Start.OPPOSITE_CURVATURE)
                    .thenComparingDouble(start -> -starts.get(start).value()))
            .toList();
    double[] reached = new double[Start.values().length];
    Arrays.fill(reached, Double.NaN);
    Outcome best = null;
    for (Start start : order) {
      Outcome outcome = search.climb(starts.get(start), best == null ? null : best.point());
      double gain =
          best == null ? Double.POSITIVE_INFINITY : outcome.point().value() - best.point().value();
      if (start == Start.OPPOSITE_CURVATURE && gain < CLEARLY_BETTER) {
        continue;
      }
      reached[List.of(Start.values()).indexOf(start)] = outcome.point().value();
      if (gain > 0) {
        best = outcome;
      }
    }
    if (best == null) {
      throw new InputException(
          "No start gave a link with a finite likelihood.",
          "Look for covariates with extreme values, or use a larger `bandwidth`.");
    }
    return new Search(best.point().direction(), best.rounds(), best.converged(), reached);
  }

  /** The directions of {@link Curvature}, from the Cox fit's martingale residuals. */
  static double[][] mostCurved(SurvivalData data, double[] cox) {
    double[] residuals = SingleIndex.linear(cox).martingaleResiduals(data);
    double[] products = new double[Matrices.packedLength(cox.length)];
    for (int row = 0; row < data.rows(); row++) {
      Matrices.addOuter(products, data.weight()[row] * residuals[row], data.covariates(row));
    }
    return new Curvature(regularInformation(new PartialLikelihood(data).at(cox)))
        .directions(products);
  }

  /** The information, made invertible where a column is constant or has an infinite estimate. */
  static double[][] regularInformation(Objective.Evaluation evaluation) {
    double[] ridge = new double[evaluation.score().length];
    Arrays.fill(ridge, 1e-9 * evaluation.events());
    return Matrices.plusDiagonal(evaluation.information(), ridge);
  }

  public static FinalLink finalLink(KernelModel model, double[] direction) {
    LocalLinks fits = model.along(direction);
    double[] nodes = fits.fineGrid();
    return new FinalLink(
        fits.solve(nodes, Math.sqrt(Newton.EXACT)), fits.degreesOfFreedom(nodes), fits.range());
  }
}
