package smoothcox.likelihoods;

import java.util.Arrays;
import java.util.stream.IntStream;
import smoothcox.cox.Baseline;
import smoothcox.cox.ScoreCells;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * The pass over the risk sets of a model with exposures, from late times to early. It gives what
 * {@link ScoreCells#ofSteps} gives for a plain model, but for the terms' own columns too. Its cost
 * is one visit to each piece of a row, plus one to each pattern in each bin of time.
 */
final class ExposureSweep {
  /** From this many rows on, follow-up is cut at least once, so that two threads can share it. */
  private static final int LARGE = 20_000;

  /** Risks are rescaled if the log of the largest is further from zero than this. */
  private static final double MOST_EXPONENT = 100;

  private final SurvivalData data;
  private final Timeline timeline;
  private final ExposurePatterns patterns;
  private final ScoreCells cells;
  private final double[] values;
  private final double[] risk;
  private final double shift;
  private final PatternSums sums;
  private final double[] tied;
  private final double[] onAll;
  private final double[] onTied;

  /** Sweeps the data with constant coefficients of all the columns in each cell. */
  static ScoreCells of(
      SurvivalData data,
      ExposurePatterns patterns,
      double[] ends,
      double[][] steps,
      boolean withBaseline,
      Work work) {
    int count = ends.length;
    int columns = steps[0].length;
    int groups = withBaseline ? data.timeline().groups() : 0;
    double[] hazardMean = new double[Math.multiplyExact(groups, columns)];
    boolean ties = data.efron() && Arrays.stream(data.timeline().groupSize).anyMatch(d -> d > 1);
    Baseline baseline =
        new Baseline(
            new double[groups],
            new double[groups],
            new double[groups],
            hazardMean.clone(),
            hazardMean,
            ties ? hazardMean.clone() : hazardMean);
    ScoreCells cells =
        new ScoreCells(
            ends,
            new double[count],
            new double[count],
            steps,
            new double[count][columns],
            new double[count][Matrices.packedLength(columns)],
            new double[0][],
            baseline,
            0);
    double[] values = new double[count];
    int half = data.rows() > LARGE ? count / 2 : 0;
    int[] cuts =
        IntStream.rangeClosed(0, count)
            .filter(
                b -> b == 0 || b == count || b == half || !Arrays.equals(steps[b], steps[b - 1]))
            .toArray();
    work.forEach(
        "Summing over risk sets",
        cuts.length - 1,
        task -> {
          double after = task == 0 ? Double.NEGATIVE_INFINITY : ends[cuts[task] - 1];
          new ExposureSweep(data, patterns, cells, values, steps[cuts[task]], after)
              .run(after, ends[cuts[task + 1] - 1]);
        });
    Arrays.setAll(cells.time(), b -> cells.events()[b] > 0 ? cells.time()[b] : ends[b]);
    return new ScoreCells(
        ends,
        cells.time(),
        cells.events(),
        steps,
        cells.score(),
        cells.information(),
        cells.outer(),
        baseline,
        Vectors.sum(values));
  }

  private ExposureSweep(
      SurvivalData data,
      ExposurePatterns patterns,
      ScoreCells cells,
      double[] values,
      double[] coefficients,
      double after) {
    this.data = data;
    this.patterns = patterns;
    this.cells = cells;
    this.values = values;
    timeline = data.timeline();
    risk = new double[data.rows()];
    shift = fillRisks(Arrays.copyOf(coefficients, data.columns()), after);
    sums = new PatternSums(patterns, data, coefficients, risk);
    tied = new double[coefficients.length];
    onAll = new double[coefficients.length];
    onTied = new double[coefficients.length];
  }

  /** The weighted risks of the rows that outlast a time, over exp(shift). Returns that shift. */
  private double fillRisks(double[] coefficients, double after) {
    double most = Double.NEGATIVE_INFINITY;
    for (int row = 0; row < risk.length; row++) {
      if (timeline.stop[row] > after) {
        risk[row] = data.offset()[row] + data.index(row, coefficients);
        most = risk[row] > most ? risk[row] : most;
      }
    }
    double by = Math.abs(most) > MOST_EXPONENT ? most : 0;
    for (int row = 0; row < risk.length; row++) {
      if (timeline.stop[row] > after) {
        risk[row] = data.weight()[row] * Math.exp(risk[row] - by);
      }
    }
    return by;
  }

  private void run(double after, double upTo) {
    for (int s = 0; s < timeline.strata(); s++) {
      int lowest = timeline.groupAfter(s, after);
      int highest = timeline.groupAfter(s, upTo) - 1;
      int cell = -1;
      for (int g = highest; g >= lowest; g--) {
        boolean continues =
            g < highest
                && patterns.binTime[g] == patterns.binTime[g + 1]
                && (cell == 0 || timeline.groupTime[g] > cells.ends()[cell - 1]);
        if (g < highest && !continues) {
          sums.close(cells.information()[cell]);
        }
        if (g < highest) {
          moveTo(g);
        }
        if (g == highest || sums.lostPrecision()) {
          if (continues) {
            sums.close(cells.information()[cell]);
          }
          continues = false;
          startAt(s, g);
        }
        if (!continues) {
          Interrupts.check();
          cell = cells.cellOf(timeline.groupTime[g]);
          sums.open(g);
        }
        addEvents(g, cell);
      }
      if (cell >= 0) {
        sums.close(cells.information()[cell]);
      }
    }
  }

  private void startAt(int stratum, int group) {
    sums.clear();
    for (int row = timeline.groupRow[group]; row < timeline.stratumRows[stratum + 1]; row++) {
      if (timeline.firstGroup[row] <= group) {
        sums.add(row, patterns.patternAt(row, group));
      }
    }
  }

  /** From the risk set of the next group to that of this one. */
  private void moveTo(int group) {
    sums.change(patterns.leaving, group, true);
    sums.change(patterns.entering, group + 1, false);
  }

  /** Adds one group's terms, which {@link EventTerm} describes, but for that in S2. */
  private void addEvents(int group, int cell) {
    int from = timeline.groupRow[group];
    int count = timeline.groupSize[group];
    int steps = data.efron() ? count : 1;
    double[] score = cells.score()[cell];
    double weight = 0;
    double tiedTotal = 0;
    Arrays.fill(tied, 0);
    for (int row = from; row < from + count; row++) {
      int pattern = patterns.patternAt(row, group);
      double own = risk[row] * sums.ownRisk(pattern);
      weight += sums.addColumns(score, row, pattern, data.weight()[row]);
      values[cell] += data.weight()[row] * Math.log(own / data.weight()[row]);
      tiedTotal += sums.addColumns(tied, row, pattern, own);
    }
    cells.events()[cell] += weight;
    cells.time()[cell] +=
        (timeline.groupTime[group] - cells.time()[cell]) * (weight / cells.events()[cell]);

    // With f the share of the tied events that has left, these sum f^i / S0 and f^i / S0^2.
    double[] once = new double[2];
    double[] twice = new double[3];
    for (int r = 0; r < steps; r++) {
      double f = (double) r / steps;
      double left = sums.total - f * tiedTotal;
      double jump = weight / steps / left;
      values[cell] -= weight / steps * Math.log(left);
      once[0] += jump;
      once[1] += f * jump;
      twice[0] += jump / left;
      twice[1] += f * jump / left;
      twice[2] += f * f * jump / left;
    }
    for (int k = 0; k < score.length; k++) {
      score[k] -= once[0] * sums.first[k] - once[1] * tied[k];
      onAll[k] = twice[0] * sums.first[k] - twice[1] * tied[k];
      onTied[k] = twice[1] * sums.first[k] - twice[2] * tied[k];
    }
    sums.expose(once[0]);
    addProduct(cells.information()[cell], -1, onAll, sums.first);
    if (steps > 1) {
      addProduct(cells.information()[cell], 1, onTied, tied);
      for (int row = from; row < from + count; row++) {
        sums.spare(row, patterns.patternAt(row, group), once[1]);
      }
    }
    if (cells.baseline().hazard().length > 0) {
      keepBaseline(group, weight, once, twice[0]);
    }
  }

  private static void addProduct(double[] packed, double sign, double[] left, double[] right) {
    for (int a = 0, at = 0; a < left.length; at += ++a) {
      double scale = sign * left[a];
      for (int b = 0; b <= a && scale != 0; b++) {
        packed[at + b] += scale * right[b];
      }
    }
  }

  private void keepBaseline(int group, double weight, double[] once, double variance) {
    Baseline baseline = cells.baseline();
    double unit = Math.exp(-shift);
    baseline.hazard()[group] = once[0] * unit;
    baseline.hazardVariance()[group] = variance * unit * unit;
    baseline.tiedHazard()[group] = (once[0] - once[1]) * unit;
    for (int k = 0, at = group * tied.length; k < tied.length; k++, at++) {
      baseline.riskSetMean()[at] = (once[0] * sums.first[k] - once[1] * tied[k]) / weight;
      baseline.hazardMean()[at] = onAll[k] * unit;
      baseline.tiedHazardMean()[at] = (onAll[k] - onTied[k]) * unit;
    }
  }
}
