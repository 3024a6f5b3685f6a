package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import java.util.function.IntFunction;
import java.util.function.ToDoubleFunction;
import java.util.stream.IntStream;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.InputException;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;

/**
 * The share of comparable pairs in which the subject who fails first has the higher hazard at that
 * time. An event of i at time t is comparable with each j of its stratum who is at risk at t and
 * does not fail at t. With the weight w_i w_j v(t) on that pair,
 *
 * <pre>C = sum of weight * score / sum of weight,</pre>
 *
 * <p>where the score is 1 if eta(i, t) &gt; eta(j, t), 1/2 if they are equal, and otherwise 0.
 *
 * @param counts the weights of the pairs that are concordant, discordant, tied in eta alone, tied
 *     in time alone, and tied in both
 * @param influence for each cluster, the sum over its rows of w_i dC/dw_i, with eta and v held
 *     fixed. Its sum of squares is the infinitesimal jackknife variance of C.
 */
public record Concordance(double estimate, double[] counts, double[] influence) {

  /**
   * The weight v(t), as in the survival package. There n(t) is the weight at risk, N the weight of
   * the stratum, and S and G the Kaplan-Meier curves of events and of censoring just before t.
   */
  public enum TimeWeight {
    /** 1: Harrell's concordance. */
    HARRELL,
    /** N S(t) / n(t). */
    PETO,
    /** 1 / G(t)^2, where G(t) = n(t) / (N S(t)): Uno's concordance, for right-censored data. */
    UNO,
    /** 1 / n(t): every event counts the same. */
    EQUAL
  }

  /**
   * Which pairs count, and how.
   *
   * @param horizon later events are not compared
   * @param cells the most cells into which a stratum's event times are cut, by {@link
   *     RankingTimes}. Subjects are ranked once in each cell, at its middle event time, so the cost
   *     is cells * n log n. The result is exact if each event time has its own cell, or if the
   *     ranks do not change over time.
   */
  public record Settings(TimeWeight timeWeight, double horizon, int cells) {}

  /**
   * Evaluates a model on the outcomes {@code rows}, whose covariates are not used.
   *
   * @param subjects the subject of each row
   * @param knownUntil for each row, the time after which eta is held at its last value
   */
  public static Concordance of(
      FittedModel model,
      Observations rows,
      IntFunction<Subject> subjects,
      double[] knownUntil,
      Settings settings) {
    int n = rows.stop().length;
    double[][] treated =
        IntStream.range(0, n).mapToObj(i -> subjects.apply(i).treated()).toArray(double[][]::new);
    Pieces pieces = Pieces.of(rows, treated);
    SurvivalData data = pieces.data();
    Timeline timeline = data.timeline();
    int[] row = Vectors.select(pieces.row(), data.callerRow());
    PairCounts pairs = new PairCounts(data, timeWeights(data, rows, settings));
    // In the order of the pieces, so that a pass over those reads memory in order.
    Subject[] who = Arrays.stream(row).mapToObj(subjects).toArray(Subject[]::new);
    double[] known = Vectors.select(knownUntil, row);
    boolean steady = treated[0].length == 0;
    double soonest = Arrays.stream(known).min().orElse(0);
    pairs.count(
        settings.cells(),
        (middle, counted) -> {
          ToDoubleFunction<Subject> shared = etaAt(model, middle);
          return piece -> {
            double time = middle;
            if (who[piece].treated().length > 0 && timeline.firstGroup[piece] < timeline.groups()) {
              time = Math.max(time, timeline.groupTime[timeline.firstGroup[piece]]);
              time = Math.min(time, timeline.stop[piece]);
            }
            time = Math.min(time, known[piece]);
            // Equal subjects must tie, so all the rows of a model are evaluated in one way.
            double eta =
                steady && middle < soonest
                    ? shared.applyAsDouble(who[piece])
                    : model.logRelativeHazard(who[piece], time);
            if (Double.isNaN(eta) && counted) {
              throw new InputException(
                  "The fit gives no hazard for a patient at time " + time + ".",
                  "Give an earlier `ymax`.");
            }
            return Double.isNaN(eta) ? 0 : eta;
          };
        });

    double[] counts = pairs.counts();
    double comparable = counts[0] + counts[1] + counts[2];
    double estimate = (counts[0] + counts[2] / 2) / comparable;
    double[] influence = new double[Arrays.stream(rows.cluster()).max().orElse(n - 1) + 1];
    for (int piece = 0; piece < row.length; piece++) {
      int cluster = rows.cluster().length == 0 ? row[piece] : rows.cluster()[row[piece]];
      influence[cluster] += data.weight()[piece] * pairs.excess(piece, estimate) / comparable;
    }
    return new Concordance(estimate, counts, influence);
  }

  /** Gives eta at one time for subject after subject, with the work that they share done once. */
  private static ToDoubleFunction<Subject> etaAt(FittedModel model, double time) {
    BiConsumer<Subject, double[]> atTime = model.exactLogRelativeHazards(new double[] {time});
    double[] value = new double[1];
    return subject -> {
      atTime.accept(subject, value);
      return value[0];
    };
  }

  /**
   * The intervals of several fits' concordances, and then, if they are {@code rivals}, those of the
   * first less each of the others. A concordance's are formed on the logit scale, so that they stay
   * within 0 and 1.
   */
  public static Limits[] limits(
      double[] estimates, double[][] covariance, boolean rivals, Confidence confidence) {
    double z = confidence.pointwise();
    List<Limits> limits = new ArrayList<>();
    for (int k = 0; k < estimates.length; k++) {
      double c = estimates[k];
      double error = Math.sqrt(covariance[k][k]);
      double slope = c * (1 - c);
      limits.add(
          slope > 0
              ? Limits.around(0, 0, error / slope, z, Double.NaN)
                  .map(logit -> c / (c + (1 - c) * Math.exp(-logit)), slope)
              : Limits.around(c, c, error, z, Double.NaN));
    }
    for (int k = 1; k < estimates.length && rivals; k++) {
      double lead = estimates[0] - estimates[k];
      double variance = covariance[0][0] + covariance[k][k] - 2 * covariance[0][k];
      limits.add(Limits.around(lead, lead, Math.sqrt(Math.max(0, variance)), z, Double.NaN));
    }
    return limits.toArray(Limits[]::new);
  }

  /** v(t) at each group of tied events. */
  private static double[] timeWeights(SurvivalData data, Observations rows, Settings settings) {
    Timeline timeline = data.timeline();
    double[] size = new double[timeline.strata()];
    for (int i = 0; i < rows.stop().length; i++) {
      size[rows.stratum()[i]] += rows.weight()[i];
    }
    double[] entering = new double[timeline.groups()];
    double[] leaving = new double[timeline.groups()];
    for (int i = 0; i < data.rows(); i++) {
      if (timeline.firstGroup[i] <= timeline.lastGroup[i]) {
        entering[timeline.firstGroup[i]] += data.weight()[i];
        leaving[timeline.lastGroup[i]] += data.weight()[i];
      }
    }
    double[] weights = new double[timeline.groups()];
    for (int s = 0; s < size.length; s++) {
      double survival = 1;
      double atRisk = 0;
      for (int g = timeline.stratumGroups[s]; g < timeline.groupAfter(s, settings.horizon()); g++) {
        atRisk += entering[g];
        double inverseCensoring = size[s] * survival / atRisk;
        weights[g] =
            switch (settings.timeWeight()) {
              case HARRELL -> 1;
              case PETO -> inverseCensoring;
              case UNO -> inverseCensoring * inverseCensoring;
              case EQUAL -> 1 / atRisk;
            };
        int first = timeline.groupRow[g];
        survival *=
            1 - Arrays.stream(data.weight(), first, first + timeline.groupSize[g]).sum() / atRisk;
        atRisk -= leaving[g];
      }
    }
    return weights;
  }

  /**
   * The rows, cut at their treatments, where eta jumps. Within a cell a subject then counts as
   * treated at exactly the events that follow the treatment.
   *
   * @param row the row that each piece comes from, in the order in which they were made
   */
  private record Pieces(SurvivalData data, int[] row) {
    static Pieces of(Observations rows, double[][] treatments) {
      int most = Arrays.stream(treatments).mapToInt(own -> 1 + own.length).sum();
      double[] start = new double[most];
      double[] stop = new double[most];
      int[] status = new int[most];
      int[] row = new int[most];
      int count = 0;
      for (int i = 0; i < treatments.length; i++) {
        double from = rows.start().length == 0 ? Double.NEGATIVE_INFINITY : rows.start()[i];
        double[] ends = Arrays.copyOf(treatments[i], treatments[i].length + 1);
        ends[ends.length - 1] = Double.POSITIVE_INFINITY;
        Arrays.sort(ends);
        for (double treated : ends) {
          double to = Math.min(Math.nextDown(treated), rows.stop()[i]);
          if (to > from) {
            start[count] = from;
            stop[count] = to;
            status[count] = to == rows.stop()[i] ? rows.status()[i] : 0;
            row[count++] = i;
            from = to;
          }
        }
      }
      row = Arrays.copyOf(row, count);
      Observations pieces =
          new Observations(
              Arrays.copyOf(start, count),
              Arrays.copyOf(stop, count),
              Arrays.copyOf(status, count),
              new double[0],
              Vectors.select(rows.weight(), row),
              new double[0],
              Vectors.select(rows.stratum(), row),
              new int[0],
              false,
              false);
      return new Pieces(SurvivalData.of(pieces), row);
    }
  }
}
