package smoothcox.timevarying;

import java.util.Arrays;
import smoothcox.cox.ScoreCells;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * The whole estimator, curves and constant effects together, as a linear function of the time
 * cells' scores U. One-step estimates, standard errors and tests all come from it.
 *
 * <p>Write v for the varying columns, c for the constant ones and V for a cell's information. Let
 * S(t) U be the {@link LocalSmoother}'s Newton step at time t. The changes that scores U cause are
 *
 * <pre>
 * db(t) = S(t) U - D(t) dc,   where D(t) = S(t) V_vc,
 * dc    = J^-1 sum over cells of {U_c - V_cv S(t) U},
 * J     = sum over cells of {V_cc - V_cv D(t)}.
 * </pre>
 *
 * D(t) says how the curves make up for a change in the constant effects. The last two lines
 * linearise the score equations that follow (5.2) in the 2003 working paper of Tian, Zucker and
 * Wei.
 *
 * <p>Any linear function of the estimates is therefore w'U, and w holds its <em>score weights</em>:
 * an entry for each cell and column, cell after cell. They are followed by 2p entries for the
 * stabilising priors, each of which acts as one more independent observation with unit variance.
 */
final class Linearisation {
  /**
   * The precision of a prior that keeps a one-step fit finite in an empty window. Its standard
   * deviation is 10, so it has no effect where the data say anything.
   */
  static final double FAINT = 0.01;

  private final LocalModel model;
  private final ScoreCells cells;
  private final double[] nodes;
  private final LocalSmoother smoother;
  private final int[] varying;
  private final int[] constant;
  private final int p;

  /** The length of a vector of score weights. */
  private final int length;

  /** D(t): by node, then constant column, then varying column. */
  private final double[][][] dependence;

  /** The inverse of J, the information about the constant effects with the curves profiled out. */
  private final double[][] inverseJacobian;

  /** The score weights of each constant effect. */
  private final double[][] constantScoreWeights;

  Linearisation(LocalModel model, ScoreCells cells, double[] nodes) {
    this(model, cells, nodes, LocalSmoother.ridge(model, nodes.length, FAINT));
  }

  /** Takes, by node, the precision of the prior on each local parameter. */
  Linearisation(LocalModel model, ScoreCells cells, double[] nodes, double[][] penalty) {
    this.model = model;
    this.cells = cells;
    this.nodes = nodes;
    varying = model.varying();
    constant = model.constant();
    p = cells.columns();
    length = cells.count() * p + 2 * p;
    smoother = new LocalSmoother(model, cells, model.windowsAt(nodes), penalty);
    dependence = new double[nodes.length][constant.length][];
    double[][] jacobian = new double[constant.length][constant.length];
    // The score weights of the sum of U_c - V_cv S(t) U, for each constant effect.
    double[][] profileScore = new double[constant.length][length];
    double[][] columns = new double[constant.length][];
    Arrays.setAll(columns, c -> informationColumn(constant[c]));
    for (int c = 0; c < constant.length; c++) {
      double[][] coupling = byNode(columns[c], varying);
      for (int g = 0; g < nodes.length; g++) {
        dependence[g][c] = smoother.step(g, columns[c]);
        smoother.addScoreWeights(profileScore[c], g, Vectors.scaled(-1, coupling[g]));
      }
      for (int b = 0; b < cells.count(); b++) {
        profileScore[c][b * p + constant[c]] += 1;
      }
      for (int d = 0; d < constant.length; d++) {
        jacobian[c][d] = Vectors.dot(columns[d], profileScore[c]);
      }
      jacobian[c][c] += model.coxPenalty()[constant[c]];
      profileScore[c][length - 1 - c] += Math.sqrt(model.coxPenalty()[constant[c]]);
    }
    inverseJacobian = Matrices.generalInverse(jacobian).orElseThrow(LocalFitter::undetermined);
    if (constant.length == 0) {
      constantScoreWeights = profileScore;
    } else {
      constantScoreWeights =
          model.integral() ? integralScoreWeights() : Matrices.times(inverseJacobian, profileScore);
    }
  }

  /** One column of the information, cell after cell. */
  private double[] informationColumn(int column) {
    double[] values = new double[cells.count() * p];
    for (int b = 0; b < cells.count(); b++) {
      for (int k = 0; k < p; k++) {
        int at = Matrices.packedLength(Math.max(k, column)) + Math.min(k, column);
        values[b * p + k] = cells.information()[b][at];
      }
    }
    return values;
  }

  /**
   * Sums the given columns of a vector over cells into the nodes. Each cell is shared between its
   * two neighbouring nodes, with the weights of linear interpolation.
   */
  private double[][] byNode(double[] byCell, int[] columns) {
    double[][] sums = new double[nodes.length][columns.length];
    for (int b = 0; b < cells.count(); b++) {
      Curve.Place place = Curve.place(nodes, cells.time()[b]);
      for (int k = 0; k < columns.length; k++) {
        sums[place.lower()][k] += (1 - place.upperShare()) * byCell[b * p + columns[k]];
        sums[place.upper()][k] += place.upperShare() * byCell[b * p + columns[k]];
      }
    }
    return sums;
  }

  /**
   * The score weights of constant effects that are averages of curves, the working paper's (5.2):
   * the integral of w(t) S(t) dt in the model where all effects vary. They are rescaled so that
   * each effect has the variance that the paper gives it; see {@link IntegralWeights}.
   */
  private double[][] integralScoreWeights() {
    LocalModel full = model.withVarying(Vectors.indices(p));
    double[] grid = full.grid(10, 50);
    double[][] ridge = LocalSmoother.ridge(full, grid.length, full.flat() ? 0 : FAINT);
    LocalSmoother all = new LocalSmoother(full, cells, full.windowsAt(grid), ridge);
    IntegralWeights weights = IntegralWeights.of(full, constant, grid, all::inverse);
    double[][] scoreWeights = new double[constant.length][length];
    for (int g = 0; g < grid.length; g++) {
      for (int c = 0; c < constant.length; c++) {
        all.addScoreWeights(
            scoreWeights[c], g, Vectors.replace(new double[p], constant, weights.byNode()[g][c]));
      }
    }
    for (int c = 0; c < weights.variance().length; c++) {
      double variance = 0;
      for (int b = 0; b < cells.count(); b++) {
        variance +=
            Matrices.quadratic(
                cells.information()[b], Arrays.copyOfRange(scoreWeights[c], b * p, (b + 1) * p));
      }
      scoreWeights[c] =
          Vectors.scaled(Math.sqrt(weights.variance()[c] / variance), scoreWeights[c]);
    }
    return scoreWeights;
  }

  double[] nodes() {
    return nodes;
  }

  LocalSmoother smoother() {
    return smoother;
  }

  /**
   * The Newton step J^-1 U_c for the constant effects. The cells must have been summed along curves
   * that already solve their own equations, so that S(t) U is zero.
   */
  double[] profileStep() {
    double[] score = new double[constant.length];
    for (int c = 0; c < constant.length; c++) {
      score[c] = -model.coxPenalty()[constant[c]] * cells.coefficients()[0][constant[c]];
    }
    for (double[] cell : cells.score()) {
      Vectors.addScaled(score, 1, Vectors.select(cell, constant));
    }
    return Matrices.times(inverseJacobian, score);
  }

  /** The curves after the constant effects take {@code step}, so that b(t) loses D(t) step. */
  Curve moved(Curve curve, double[] step) {
    double[][] values = new double[nodes.length][];
    Arrays.setAll(
        values,
        g -> Vectors.plus(curve.at(nodes[g]), 1, change(g, new double[varying.length], step)));
    return new Curve(nodes, values);
  }

  private double[] change(int g, double[] localStep, double[] constantStep) {
    for (int c = 0; c < constant.length; c++) {
      Vectors.addScaled(localStep, -constantStep[c], dependence[g][c]);
    }
    return Vectors.replace(
        Vectors.replace(new double[p], varying, localStep), constant, constantStep);
  }

  /** The changes db(t) and dc at each node that the given scores cause. */
  Curve apply(double[] scores) {
    double[] constantStep = new double[constant.length];
    Arrays.setAll(constantStep, c -> Vectors.dot(scores, constantScoreWeights[c]));
    double[][] values = new double[nodes.length][];
    Arrays.setAll(values, g -> change(g, smoother.step(g, scores), constantStep));
    return new Curve(nodes, values);
  }

  /**
   * The estimate after one Newton step from the curve b0 along which the cells were summed. To
   * first order a cell's score at the Cox fit is U + V (b0 - cox), and the step is taken with
   * those.
   */
  Curve oneStep() {
    Curve change = apply(cells.scoresAt(model.cox()));
    for (double[] value : change.values()) {
      Vectors.addScaled(value, 1, model.cox());
    }
    return change;
  }

  /**
   * Each node's weight in the information-weighted average of some columns' curves over [from, to].
   * It is proportional to the node's events times the {@link #precision} per event in its window.
   * The weights sum to 1.
   */
  double[] averageWeights(int[] columns, double from, double to) {
    double[] weights = new double[nodes.length];
    for (int b = 0; b < cells.count(); b++) {
      if (cells.time()[b] >= from && cells.time()[b] <= to) {
        Curve.place(nodes, cells.time()[b]).spread(cells.events()[b], weights);
      }
    }
    int[] places = Arrays.stream(columns).map(c -> Arrays.binarySearch(varying, c)).toArray();
    for (int g = 0; g < nodes.length && places[0] >= 0; g++) {
      weights[g] *= precision(smoother.inverse(g), places) / Math.max(1, smoother.events(g));
    }
    return Vectors.scaled(1 / Vectors.sum(weights), weights);
  }

  /**
   * The information about q parameters with the others free, as one number: det(C)^(-1 / q), where
   * C is their block of the inverse information. Recoding a factor only multiplies it by a
   * constant.
   */
  static double precision(double[][] inverse, int[] parameters) {
    double[][] root = Matrices.root(Matrices.select(inverse, parameters, parameters));
    double precision = 1;
    for (int k = 0; k < root.length; k++) {
      precision /= Math.pow(root[k][k], 2.0 / root.length);
    }
    return precision;
  }

  /**
   * Completes an influence that covers the scores alone, by appending the priors' entries of the
   * same score weights. The variance of the estimate then includes that of the priors.
   */
  double[] withPriors(double[] scoreInfluence, double[] scoreWeights) {
    double[] influence = Arrays.copyOf(scoreInfluence, scoreInfluence.length + 2 * p);
    System.arraycopy(scoreWeights, cells.count() * p, influence, scoreInfluence.length, 2 * p);
    return influence;
  }

  /** A combination with no terms yet. */
  Combination combination() {
    return new Combination();
  }

  /**
   * A linear function of the estimates, the sum over nodes g of a_g'b(t_g), built up node by node.
   */
  final class Combination {
    private final double[] scoreWeights = new double[length];
    private final double[] onConstants = new double[constant.length];

    /** Adds a'b(t_g), where a is {@code direction} and b holds the constant effects too. */
    Combination add(int g, double[] direction) {
      double[] onVarying = Vectors.select(direction, varying);
      smoother.addScoreWeights(scoreWeights, g, onVarying);
      for (int c = 0; c < constant.length; c++) {
        onConstants[c] += direction[constant[c]] - Vectors.dot(onVarying, dependence[g][c]);
      }
      return this;
    }

    /** Adds the same direction at every node, times that node's weight. */
    Combination add(double[] nodeWeights, double[] direction) {
      for (int g = 0; g < nodes.length; g++) {
        if (nodeWeights[g] != 0) {
          add(g, Vectors.scaled(nodeWeights[g], direction));
        }
      }
      return this;
    }

    /** The weights w for which the combination's error is w'U. */
    double[] scoreWeights() {
      double[] total = scoreWeights.clone();
      for (int c = 0; c < constant.length; c++) {
        Vectors.addScaled(total, onConstants[c], constantScoreWeights[c]);
      }
      return total;
    }

    /** The combination's influence. Its inner product with another is their covariance. */
    double[] influence(ScoreNoise noise) {
      double[] total = scoreWeights();
      return withPriors(noise.influence(total), total);
    }
  }
}
