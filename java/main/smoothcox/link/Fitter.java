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
import smoothcox.link.LocalFits.Estimates;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;

/** Searches from several starts, and keeps the highest partial likelihood. */
public final class Fitter {
  /** Where a search may begin. R names them in this order. */
  public enum Start {
    COX,
    SLOPE_ONLY,
    CURVATURE,
    USER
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
   * @param bandwidths of the window at each node
   */
  public record FinalLink(
      Estimates estimates, double[] bandwidths, double degreesOfFreedom, double[] range) {}

  private Fitter() {}

  /** Takes Cox's coefficients, and the user's start or an empty array. */
  public static Search search(Model model, double[] cox, double[] user) {
    Metric metric = model.metric();
    double[] guide = metric.length(cox) > 1e-12 ? cox : Vectors.unit(cox.length, 0);
    boolean given = user.length > 0;
    double[] first = metric.unit(model.held() && given ? user : guide, guide);
    if (model.free() == 0) {
      model.along(first).requireCurve(0);
      double[] none = new double[Start.values().length];
      Arrays.fill(none, Double.NaN);
      return new Search(first, 0, true, none);
    }
    // An irrational mix of the columns takes as many values as there are covariate patterns.
    double[] mix = new double[cox.length];
    Arrays.setAll(mix, k -> Math.log(k + Math.PI));
    model.along(mix).requireCurve(model.free());

    DirectionSearch search = new DirectionSearch(model);
    Map<Start, Point> starts = new EnumMap<>(Start.class);
    for (Start start : Start.values()) {
      double[] direction =
          switch (start) {
            case COX -> first;
            case SLOPE_ONLY ->
                starts.containsKey(Start.COX)
                    ? search.slopeOnlyDirection(starts.get(Start.COX))
                    : mix;
            case CURVATURE -> mostCurved(model.data(), cox);
            case USER -> given ? user : new double[cox.length];
          };
      search.at(metric.unit(direction, guide), null).ifPresent(point -> starts.put(start, point));
    }
    return best(search, starts);
  }

  private static Search best(DirectionSearch search, Map<Start, Point> starts) {
    List<Start> order =
        starts.keySet().stream()
            .sorted(Comparator.comparingDouble(start -> -starts.get(start).value()))
            .toList();
    double[] reached = new double[Start.values().length];
    Arrays.fill(reached, Double.NaN);
    Outcome best = null;
    for (Start start : order) {
      Outcome outcome = search.climb(starts.get(start), best == null ? null : best.point());
      reached[List.of(Start.values()).indexOf(start)] = outcome.point().value();
      if (best == null || outcome.point().value() > best.point().value()) {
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

  private static double[] mostCurved(SurvivalData data, double[] cox) {
    double[] residuals = SingleIndex.linear(cox).martingaleResiduals(data);
    double[] products = new double[Matrices.packedLength(cox.length)];
    for (int row = 0; row < data.rows(); row++) {
      Matrices.addOuter(products, data.weight()[row] * residuals[row], data.covariates(row));
    }
    return new Curvature(regularInformation(new PartialLikelihood(data).at(cox)))
        .direction(products);
  }

  /** The information, made invertible where a column is constant or has an infinite estimate. */
  static double[][] regularInformation(Objective.Evaluation evaluation) {
    double[] ridge = new double[evaluation.score().length];
    Arrays.fill(ridge, 1e-9 * evaluation.events());
    return Matrices.plusDiagonal(evaluation.information(), ridge);
  }

  public static FinalLink finalLink(Model model, double[] direction) {
    LocalFits fits = model.along(direction);
    double[] nodes = fits.fineGrid();
    return new FinalLink(
        fits.solve(nodes, Math.sqrt(Newton.EXACT)),
        Arrays.stream(nodes).map(node -> fits.window(node).bandwidth()).toArray(),
        fits.degreesOfFreedom(nodes),
        fits.range());
  }
}
