package smoothcox.likelihoods;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.BiConsumer;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Quadratic;
import smoothcox.posterior.Study;
import smoothcox.resampling.ClusterComponents;

/**
 * The {@link Excess} log likelihood as a quadratic in theta. It has the likelihood's own value and
 * gradient at one point, and Fisher's information as its curvature, so the search is Fisher's
 * scoring. Newton's method would not be safe, as the likelihood need not be concave.
 */
final class ExcessExpansion implements Expansion {
  /** The precision of the prior on the log baseline of a stratum without deaths: 1 / 5^2. */
  private static final double EMPTY_STRATUM = 0.04;

  final Study study;
  final Deaths deaths;
  final ExcessCells cells;
  final TimeAtRisk atRisk;

  private final ExcessPredictor predictor;
  private final Layout layout;
  private final double[] point;
  private final double[][] slopes;

  /** These four are by stratum and cell; the last three are in the order of z. */
  private final double[][] logBaseline;

  private final double[][][] scores;
  private final double[][][][] information;
  private final double[][][][] retention;

  private final Quadratic quadratic;

  /** Takes sums of the time at risk whose pilot is close to the point. */
  ExcessExpansion(Study study, Deaths deaths, double[] point, TimeAtRisk atRisk, Work work) {
    this.study = study;
    this.deaths = deaths;
    this.point = point;
    this.atRisk = atRisk;
    cells = deaths.cells;
    predictor = cells.predictor;
    layout = predictor.layout();
    double[][] coefficients = cells.coefficients(point);
    slopes = Arrays.stream(coefficients).map(predictor::slopes).toArray(double[][]::new);
    logBaseline = cells.logBaselines(coefficients);
    scores = new double[cells.strata()][cells.count()][];
    information = new double[cells.strata()][cells.count()][][];
    retention = new double[cells.strata()][cells.count()][][];
    double[] parts = new double[deaths.windows.size()];
    work.forEach(
        "Summing over the deaths", parts.length, w -> parts[w] = expand(deaths.windows.get(w)));
    quadratic = quadraticOf(Vectors.sum(parts));
  }

  /** Fills in a window's cells, and returns their log likelihood. */
  private double expand(Deaths.Window window) {
    int s = window.stratum();
    Deaths.Sums sums = deaths.sums(window, logBaseline[s], slopes, atRisk.shift());
    double[][] total = new double[predictor.size()][predictor.size()];
    for (int b = window.firstCell(); b < window.endCell(); b++) {
      information[s][b] = atRisk.at(s, b, logBaseline[s][b], slopes[b]);
      scores[s][b] = Vectors.plus(sums.scores()[b - window.firstCell()], -1, information[s][b][0]);
      Forms.add(total, 1, information[s][b]);
    }
    double logLikelihood = sums.logLikelihood() - total[0][0];
    double[][] mixing =
        Double.isFinite(logLikelihood)
            ? Retention.of(total, sums.complete(), sums.retained())
            : Matrices.identity(total.length);
    for (int b = window.firstCell(); b < window.endCell(); b++) {
      retention[s][b] = mixing;
      information[s][b] = Forms.sandwich(mixing, information[s][b]);
    }
    return logLikelihood;
  }

  /** After a step so long that a hazard overflows it is NaN, and the search halves the step. */
  private Quadratic quadraticOf(double logLikelihood) {
    double[] score = new double[layout.size()];
    double[][] curvature = new double[layout.size()][layout.size()];
    for (int b = 0; b < cells.count(); b++) {
      Interrupts.check();
      double[] ofColumns = new double[layout.columns()];
      double[][] about = new double[layout.columns()][layout.columns()];
      for (int s = 0; s < cells.strata(); s++) {
        predictor.addTo(ofColumns, s, cells.centres[b], 1, scores[s][b]);
        predictor.addTo(about, s, cells.centres[b], information[s][b]);
      }
      layout.addGradient(score, cells.times[b], ofColumns);
      layout.addInformation(curvature, cells.times[b], about);
    }
    double[] pull = Matrices.times(curvature, point);
    // SurvivalData.userLogLikelihood() takes the last term off, as a partial likelihood needs.
    double constant =
        logLikelihood
            - Vectors.dot(point, Vectors.plus(score, 0.5, pull))
            + study.events().total() * Math.log(cells.data.weightUnit());
    double[][] ridge = ridge();
    for (double[] row : ridge) {
      Forms.addOuter(curvature, 1, row);
    }
    return new Quadratic(constant, Vectors.plus(score, 1, pull), curvature, ridge, 0);
  }

  /** A weak prior on the mean over the deaths of each curve that a lack of deaths leaves free. */
  private double[][] ridge() {
    double[] precision = Arrays.copyOf(study.ridge(), layout.columns());
    int[] groups = cells.data.timeline().stratumGroups;
    for (int s = 0; s < cells.strata(); s++) {
      precision[predictor.column(s, 0)] = groups[s + 1] > groups[s] ? 0 : EMPTY_STRATUM;
    }
    double[] shares = shares();
    List<double[]> rows = new ArrayList<>(Exposure.ridgeRows(layout));
    for (int k = 0; k < precision.length; k++) {
      if (precision[k] > 0) {
        double[] root = Vectors.scaled(Math.sqrt(precision[k]), Vectors.unit(precision.length, k));
        double[] row = new double[layout.size()];
        for (int b = 0; b < shares.length; b++) {
          layout.addGradient(row, cells.times[b], Vectors.scaled(shares[b], root));
        }
        rows.add(row);
      }
    }
    return rows.toArray(double[][]::new);
  }

  /** Each cell's share of the deaths. */
  private double[] shares() {
    double[] shares = new double[cells.count()];
    for (int s = 0; s < cells.strata(); s++) {
      for (int b = 0; b < shares.length; b++) {
        shares[b] += deaths.weight(s, b) / study.events().total();
      }
    }
    return shares;
  }

  @Override
  public double[] point() {
    return point;
  }

  @Override
  public Quadratic quadratic() {
    return quadratic;
  }

  @Override
  public Evidence evidence() {
    double[] packed = new double[Matrices.packedLength(predictor.size())];
    for (int s = 0; s < cells.strata(); s++) {
      for (int b = 0; b < cells.count(); b++) {
        double share = deaths.weight(s, b) / study.events().total();
        Vectors.addScaled(packed, share, atRisk.covariance(s, b));
      }
    }
    double[][] own = Matrices.unpack(packed, predictor.size());
    double[][] spread = new double[layout.columns()][layout.columns()];
    predictor.addTo(spread, 0, new double[0], own);
    return new Evidence(study.events(), cells.times, shares(), spread);
  }

  @Override
  public Pilot pilot(double[][] covariance) {
    return new ExcessPilot(this, covariance);
  }

  /** Receives a piece of a row at risk, with its expected excess deaths, or else its death. */
  @FunctionalInterface
  private interface Increment {
    void accept(int cell, double residual, double expected, double[] z);
  }

  private void visit(int row, Increment increment) {
    double[] baseline = logBaseline[cells.data.timeline().stratum[row]];
    double offset = cells.offset(row, atRisk.shift());
    cells.visit(
        row,
        0,
        cells.count(),
        (b, length, z) -> {
          double expected = length * Math.exp(baseline[b] + offset + Vectors.dot(z, slopes[b]));
          increment.accept(b, -expected, expected, z);
        });
    if (cells.data.timeline().event[row]) {
      int b = cells.exitCell[row];
      double[] z = new double[predictor.size()];
      cells.fillAtExit(row, z);
      double excess = Math.exp(baseline[b] + offset + Vectors.dot(z, slopes[b]));
      increment.accept(b, deaths.slope(row, excess), 0, z);
    }
  }

  @Override
  public double[][] scoreCovariance(Work work) {
    SurvivalData data = cells.data;
    ClusterComponents clusters = ClusterComponents.of(data);
    int[] order =
        Sorted.reorder(Vectors.indices(data.rows()), clusters.component(), clusters.count());
    int[] first = new int[clusters.count() + 1];
    for (int component : clusters.component()) {
      first[component + 1]++;
    }
    Arrays.parallelPrefix(first, Integer::sum);
    double[][] sums = new double[clusters.count()][layout.size()];
    work.forEach(
        "Summing within clusters",
        sums.length,
        c -> {
          double[][] byCell = new double[cells.count()][layout.columns()];
          for (int i = first[c]; i < first[c + 1]; i++) {
            int row = order[i];
            int s = data.timeline().stratum[row];
            double weight = clusters.sign()[row] * data.weight()[row];
            visit(
                row,
                (b, residual, unused, z) ->
                    predictor.addTo(byCell[b], s, cells.centres[b], weight * residual, z));
          }
          for (int b = 0; b < byCell.length; b++) {
            if (Vectors.maxAbs(byCell[b]) > 0) {
              layout.addGradient(sums[c], cells.times[b], byCell[b]);
            }
          }
        });
    return Matrices.gram(Matrices.transpose(sums));
  }

  /**
   * A row's information is that of M z in place of z, whose first entry stands for its own log
   * hazard. So the rows add up to the information of {@link #quadratic}.
   */
  @Override
  public BiConsumer<Integer, RowVisitor> rows() {
    return (row, visitor) -> {
      int s = cells.data.timeline().stratum[row];
      double[] score = new double[layout.columns()];
      double[] cross = new double[layout.columns()];
      visit(
          row,
          (b, residual, expected, z) -> {
            double[] kept = Matrices.times(retention[s][b], z);
            Arrays.fill(score, 0);
            Arrays.fill(cross, 0);
            predictor.addTo(score, s, cells.centres[b], residual, z);
            predictor.addTo(cross, s, cells.centres[b], expected * kept[0], kept);
            visitor.accept(b, residual, expected * kept[0] * kept[0], score, cross);
          });
    };
  }
}
