package smoothcox.link;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import smoothcox.link.KernelFitter.Start;
import smoothcox.link.SplineModel.Rung;
import smoothcox.numerics.Vectors;

/**
 * Finds the direction of a spline link, with the evidence for each of its entries.
 *
 * <p>The candidates are Cox's fit and, from each start that leads somewhere new, a fit at each rung
 * of the {@link SplineModel}. Each is weighted by its posterior probability. The estimate averages
 * those near the most probable direction. Its covariance counts all of them, so a rival direction
 * that fits nearly as well widens the intervals.
 */
public final class SplineSearch {
  /** Candidates within this angle, in radians, are versions of one direction and are averaged. */
  private static final double NEARBY = 0.6;

  /** Fits of one rung within this angle are taken to be the same maximum. */
  private static final double SAME = 0.25;

  /** The gain in log likelihood at which a start's first climb stops. */
  private static final double ROUGH = 0.05;

  /** A start is dropped if that climb ends this far below the best, in log posterior weight. */
  private static final double FAR_BEHIND = 8;

  /** Candidates less probable than this are left out. */
  static final double NEGLIGIBLE = 1e-4;

  /**
   * What the search found.
   *
   * @param direction the estimate, whose index has standard deviation 1 over the rows
   * @param rungs the probability of each rung, among the candidates behind the estimate
   * @param reached the log likelihood to which each {@link Start} led; NaN if it was not used
   */
  public record Found(
      double[] direction,
      double[] rungs,
      DirectionEvidence evidence,
      int steps,
      boolean converged,
      double[] reached) {}

  private final KernelModel model;
  private final SplineModel spline;
  private final double[] cox;
  private final List<Rung> candidates = new ArrayList<>();
  private final double[] reached = new double[Start.values().length];

  /** Takes Cox's coefficients and their penalties. */
  public SplineSearch(KernelModel model, double[] cox, double[] ridge) {
    this.model = model;
    this.cox = cox;
    spline = SplineModel.of(model.data(), cox, ridge);
    Arrays.fill(reached, Double.NaN);
  }

  /** Takes the user's start, or an empty array. An instance runs once. */
  public Found run(double[] user) {
    double[] first = KernelFitter.firstDirection(model, cox, user);
    first = spline.metric().unit(first, first);
    boolean turning = model.free() > 0;
    double[] slope = {spline.metric().inner(first, cox)};
    Rung line = spline.fit(spline.along(first, turning), 0, first, slope, PenalisedFit.SETTLED);
    if (turning) {
      candidates.add(line);
      follow(scouts(first, user));
    } else {
      candidates.addAll(spline.ascend(line, SplineModel.SCOUTING_RUNG));
    }
    return averaged();
  }

  /** The link along the direction that was found. */
  public SplineLink link(Found found) {
    return new SplineLink(model, spline, found);
  }

  /** A rough climb from each start, with a link that is free enough to show a U or an S. */
  private List<Rung> scouts(double[] first, double[] user) {
    double[][] bent = KernelFitter.mostCurved(model.data(), cox);
    Map<Start, double[]> starts = new EnumMap<>(Start.class);
    starts.put(Start.COX, first);
    starts.put(Start.CURVATURE, bent[0]);
    starts.put(Start.OPPOSITE_CURVATURE, bent[bent.length - 1]);
    // An eigenvector's sign is arbitrary, and the scan must not depend on it.
    Arrays.setAll(bent, k -> spline.metric().unit(bent[k], first));
    starts.put(Start.SCAN, new Scan(spline.data(), spline.metric(), cox).best(bent));
    if (user.length > 0) {
      starts.put(Start.USER, user);
    }
    List<Rung> scouts = new ArrayList<>();
    starts.forEach(
        (start, given) -> {
          double[] direction = spline.metric().unit(given, first);
          Rung scout =
              spline.fit(
                  spline.along(direction, true),
                  SplineModel.SCOUTING_RUNG,
                  direction,
                  new double[] {spline.metric().inner(direction, cox)},
                  ROUGH);
          if (Double.isFinite(scout.logWeight())) {
            Link link = scout.fit().likelihood().basis().link(scout.fit().at().theta());
            reached[List.of(Start.values()).indexOf(start)] =
                new SingleIndex(scout.direction(), link)
                    .logLikelihood(spline.data().withWeights(model.data().weight()));
            scouts.add(scout);
          }
        });
    scouts.sort(Comparator.comparingDouble(scout -> -scout.logWeight()));
    return scouts;
  }

  /** Lays the basis out afresh along each promising scout, and fits the rungs above and below. */
  private void follow(List<Rung> scouts) {
    for (Rung scout : scouts) {
      double best = candidates.stream().mapToDouble(Rung::logWeight).max().orElseThrow();
      boolean leading = scouts.indexOf(scout) == 0;
      if (!leading && (scout.logWeight() < best - FAR_BEHIND || isKnown(scout))) {
        continue;
      }
      Rung rung =
          spline.fit(
              spline.along(scout.direction(), true),
              scout.number(),
              scout.direction(),
              scout.fit().at().theta(),
              PenalisedFit.SETTLED);
      if (isKnown(rung)) {
        continue;
      }
      spline.ascend(rung, 0).stream().filter(r -> !isKnown(r)).forEach(candidates::add);
      while (rung.number() > 1) {
        rung = spline.next(rung, rung.number() - 1);
        if (isKnown(rung)) {
          break;
        }
        candidates.add(rung);
      }
    }
  }

  private boolean isKnown(Rung rung) {
    return candidates.stream()
        .anyMatch(other -> other.number() == rung.number() && angle(other, rung) < SAME);
  }

  private double angle(Rung a, Rung b) {
    return spline.metric().angle(a.direction(), b.direction());
  }

  private Found averaged() {
    double[] all = SplineModel.probabilities(candidates);
    List<Rung> kept =
        IntStream.range(0, all.length)
            .filter(k -> all[k] > NEGLIGIBLE)
            .mapToObj(candidates::get)
            .toList();
    double[] probability = SplineModel.probabilities(kept);
    Rung anchor =
        Collections.max(
            kept,
            Comparator.comparingDouble(
                    (Rung rung) -> Math.rint(1e6 * Vectors.sum(near(rung, kept, probability))))
                .thenComparingDouble(Rung::logWeight));
    double[] shares = near(anchor, kept, probability);
    shares = Vectors.scaled(1 / Vectors.sum(shares), shares);
    double[] rungs = new double[SplineModel.RUNGS];
    double degrees = model.free();
    double unsettled = 0;
    List<DirectionEvidence> each = new ArrayList<>();
    for (int k = 0; k < kept.size(); k++) {
      PenalisedFit fit = kept.get(k).fit();
      rungs[kept.get(k).number()] += shares[k];
      degrees += shares[k] * fit.degreesOfFreedom();
      unsettled += fit.converged() ? 0 : shares[k];
      each.add(DirectionEvidence.of(fit).facing(anchor.direction(), spline.metric()));
    }
    DirectionEvidence evidence =
        DirectionEvidence.mixture(
            each, shares, probability, KernelInference.smallSampleInflation(model.data(), degrees));
    double[] direction = model.free() == 0 ? anchor.direction() : evidence.coefficients();
    return new Found(
        model.metric().unit(direction, direction),
        rungs,
        evidence,
        candidates.stream().mapToInt(rung -> rung.fit().steps()).sum(),
        unsettled < 0.5,
        reached);
  }

  /** The probabilities of the candidates near one of them, and 0 for the others. */
  private double[] near(Rung centre, List<Rung> rungs, double[] probability) {
    double[] near = new double[probability.length];
    Arrays.setAll(near, k -> angle(centre, rungs.get(k)) < NEARBY ? probability[k] : 0);
    return near;
  }
}
