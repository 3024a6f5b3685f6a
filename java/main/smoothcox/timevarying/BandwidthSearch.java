package smoothcox.timevarying;

import java.util.Arrays;
import java.util.stream.DoubleStream;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.ScoreNoise;
import smoothcox.resampling.Streams;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Windows;

/**
 * The default choice of bandwidth, by leave-one-out cross-validation of the partial likelihood.
 * Each event, or each cluster if the variance is robust, is a fold of its own. So no seed is
 * needed, and the order of the rows does not matter.
 *
 * <p>Nothing is refitted. The log likelihood l is expanded to second order around a pilot curve, so
 * that a candidate's fit is one Newton step d(t) from the pilot. With U and V the score and
 * information of a time cell, the criterion is
 *
 * <pre>
 * -{l(pilot) + sum over cells of (d'U - d'V d / 2)} + optimism,
 * </pre>
 *
 * where the optimism is what the events gain from having been in the fit themselves. The first
 * pilot is the Cox model. Unless the widest candidate wins, the search is repeated with the
 * winner's fit as the pilot.
 *
 * @param criterion minus the cross-validated partial log likelihood of each candidate
 */
public record BandwidthSearch(double[] candidates, double[] criterion, double best) {
  /** The ratio between neighbouring candidates. Above half the range of the events it is 2. */
  private static final double RATIO = 1.25;

  private static final int MOST_CANDIDATES = 40;

  /** Clusters are pooled into at most this many folds, since each fold costs a linear solve. */
  private static final int MOST_PROBES = 150;

  /**
   * The bandwidths to compare, ascending. The widest reaches twice the range of the event times.
   * The narrowest holds about {@code leastEvents} around the median event time.
   */
  public static double[] candidates(EventSpread events, double leastEvents, double radius) {
    double range = events.last() - events.first();
    if (range == 0) {
      return new double[] {Double.POSITIVE_INFINITY};
    }
    double narrowest = events.distanceHolding(events.quantile(0.5), leastEvents);
    return DoubleStream.iterate(2 * range, h -> h / (h > range / 2 ? 2 : RATIO))
        .limit(MOST_CANDIDATES)
        .filter(h -> h >= Math.min(narrowest, 2 * range))
        .map(h -> h / radius)
        .sorted()
        .toArray();
  }

  /** Takes a model whose windows have the kernel and the least number of events to use. */
  public static BandwidthSearch of(LocalModel model, Work work) {
    Windows windows = model.windows();
    double[] candidates =
        candidates(model.events(), windows.leastEvents(), windows.kernel().radius());
    double[] ends = ScoreCells.partition(model.events(), Double.POSITIVE_INFINITY);
    double[] criterion = new double[candidates.length];
    Curve[] fits = new Curve[candidates.length];
    Curve pilot = Curve.constant(model.cox());
    int best = candidates.length - 1;
    for (int round = 0; round < 2; round++) {
      var detail = ScoreNoise.detail(model.data(), false);
      ScoreCells cells = ScoreCells.of(model.data(), pilot, ends, detail, work);
      double[][] probes =
          model.data().robust()
              ? probes(ScoreNoise.of(model.data(), cells, work))
              : new double[0][];
      work.forEach(
          "Choosing the bandwidth",
          candidates.length,
          i -> {
            Windows trial =
                Windows.fixed(
                    windows.kernel(), model.events(), candidates[i], windows.leastEvents());
            LocalModel candidate =
                new LocalModel(
                    model.data(),
                    trial,
                    model.degree(),
                    model.varying(),
                    false,
                    model.followUp(),
                    model.cox(),
                    model.coxPenalty());
            Linearisation linear = new Linearisation(candidate, cells, candidate.grid(4, 12));
            fits[i] = linear.oneStep();
            double optimism =
                probes.length > 0
                    ? optimism(linear, cells, probes)
                    : optimism(candidate, linear, cells);
            criterion[i] = optimism - cells.logLikelihood() - gain(fits[i], cells);
          });
      best = candidates.length - 1;
      for (int i = best - 1; i >= 0; i--) {
        best = criterion[i] < criterion[best] - 1e-7 ? i : best;
      }
      if (best == candidates.length - 1) {
        break;
      }
      pilot = fits[best];
    }
    Arrays.setAll(criterion, i -> -model.data().userLogLikelihood(-criterion[i]));
    return new BandwidthSearch(candidates, criterion, candidates[best]);
  }

  /** The rise in log likelihood from the pilot to {@code fit}: the sum of d'U - d'V d / 2. */
  private static double gain(Curve fit, ScoreCells cells) {
    double gain = 0;
    for (int b = 0; b < cells.count(); b++) {
      double[] step = Vectors.plus(fit.at(cells.time()[b]), -1, cells.coefficients()[b]);
      gain +=
          Vectors.dot(step, cells.score()[b])
              - Matrices.quadratic(cells.information()[b], step) / 2;
    }
    return gain;
  }

  /**
   * The optimism for independent events. Leaving out an event whose leverage is a lowers its own
   * term of the likelihood by about a / (1 - a), as in least squares, and each constant effect adds
   * 1. The denominator is kept above 0.1, so that a nearly empty window has a large but finite
   * cost.
   */
  private static double optimism(LocalModel model, Linearisation linear, ScoreCells cells) {
    double optimism = model.constant().length;
    for (int b = 0; b < cells.count(); b++) {
      double leverage = Summary.leverage(linear, cells, b);
      optimism += leverage / Math.max(0.1, 1 - leverage / cells.events()[b]);
    }
    return optimism;
  }

  /**
   * The optimism for clusters: the sum over folds of U'd, where U holds the fold's scores and d is
   * the change in the fitted curves that those scores cause.
   */
  private static double optimism(Linearisation linear, ScoreCells cells, double[][] probes) {
    int p = cells.columns();
    double optimism = 0;
    for (double[] scores : probes) {
      Curve step = linear.apply(scores);
      for (int b = 0; b < cells.count(); b++) {
        optimism += step.along(cells.time()[b], Arrays.copyOfRange(scores, b * p, (b + 1) * p));
      }
    }
    return optimism;
  }

  /**
   * The scores of each fold of clusters. Where clusters share a fold they get fixed pseudo-random
   * signs, so that the products between different clusters cancel on average.
   */
  private static double[][] probes(ScoreNoise noise) {
    double[][] probes = new double[Math.min(MOST_PROBES, noise.components())][];
    var random = Streams.of(0, 1);
    for (int fold = 0; fold < probes.length; fold++) {
      double[] components = new double[noise.components()];
      for (int i = fold; i < components.length; i += probes.length) {
        components[i] = random.nextBoolean() ? 1 : -1;
      }
      probes[fold] = noise.scores(components);
    }
    return probes;
  }
}
