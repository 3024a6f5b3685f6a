package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.data.WildValues;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.posterior.Averaging;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Mode;
import smoothcox.posterior.Posterior;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.posterior.TimeBasis;
import smoothcox.resampling.ClusterComponents;

/**
 * An effect that may change smoothly over follow-up: a constant plus a Gaussian process in time.
 *
 * <p>The columns of a basis or an interaction have one curve each, and share their smoothness. In a
 * factor with three or more levels, every level has a departure with its own smoothness, the
 * reference too. So one level can change while the others stay flat, whichever is the reference.
 *
 * @param columns as {@code ColumnGroup} has recoded them
 * @param levelRows for such a factor, one of the caller's rows with each level
 * @param knots those of the splines in time, once the term is placed
 * @param levels for such a factor, the coefficients that raise each level's log hazard by 1
 * @param wildRows if the effect is held constant, the caller's row of each column's wild value, or
 *     -1. Such a value makes a wall in the likelihood: its row's risk swamps all others as soon as
 *     the curve crosses zero, and no normal posterior describes that.
 * @param jump the posterior probability that the curve jumps, had its prior allowed that
 */
public record Varying(
    int[] columns,
    Optional<int[]> levelRows,
    Optional<double[]> knots,
    Optional<double[][]> levels,
    Optional<int[]> wildRows,
    Optional<Double> jump)
    implements Term {
  /** A curve with fewer degrees of freedom than this shows too little change to hold a jump. */
  private static final double LEAST_FREEDOM = 3;

  /** A term that is not yet placed, and is no factor. */
  public static Varying of(int... columns) {
    return new Varying(
        columns,
        Optional.empty(),
        Optional.empty(),
        Optional.empty(),
        Optional.empty(),
        Optional.empty());
  }

  @Override
  public Term screened(SurvivalData data) {
    int[] rows = WildValues.furthest(data, columns);
    return levelRows.isEmpty() && Arrays.stream(rows).anyMatch(row -> row >= 0)
        ? new Varying(columns, levelRows, knots, levels, Optional.of(rows), jump)
        : this;
  }

  private boolean held() {
    return wildRows.isPresent();
  }

  @Override
  public int curves() {
    return held() ? 0 : columns.length;
  }

  @Override
  public Term placed(Study study) {
    return held()
        ? this
        : new Varying(
            columns,
            Optional.empty(),
            Optional.of(study.splines().knots()),
            levelRows.map(rows -> raising(study.data(), columns, rows)),
            wildRows,
            jump);
  }

  /**
   * The levels lie at a distance of 1 from each other. So, with z a level's covariates less their
   * mean over the levels, the coefficients 2 z raise it by 1 against every other level.
   */
  static double[][] raising(SurvivalData data, int[] columns, int[] levelRows) {
    int[] sorted = ClusterComponents.sortedRows(data);
    double[][] levels = new double[levelRows.length][];
    Arrays.setAll(levels, l -> Vectors.select(data.covariates(sorted[levelRows[l]]), columns));
    double[] mean = Matrices.combine(Vectors.filled(levels.length, 1.0 / levels.length), levels);
    Arrays.setAll(levels, l -> Vectors.scaled(2, Vectors.plus(levels[l], -1, mean)));
    return levels;
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    return held() ? Strand.constants(columns) : curvesOn(basis(), columns, levels);
  }

  private SplinesInTime basis() {
    return SplinesInTime.on(knots.orElseThrow());
  }

  /** A curve for each column, or else constants followed by a departure for each level. */
  static List<Strand> curvesOn(TimeBasis basis, int[] columns, Optional<double[][]> levels) {
    if (levels.isEmpty()) {
      return Arrays.stream(columns).mapToObj(column -> Strand.of(column, basis)).toList();
    }
    List<Strand> strands = new ArrayList<>(Strand.constants(columns));
    for (double[] level : levels.get()) {
      strands.add(new Strand(columns, level, basis));
    }
    return strands;
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    if (held()) {
      return List.of(Block.unpenalised(columns.length));
    }
    return blocksOf(Priors.curveInTime(basis(), evidence), columns, levels);
  }

  /** The blocks of {@link #curvesOn}, given that of one curve. */
  static List<Block> blocksOf(Block curve, int[] columns, Optional<double[][]> levels) {
    List<Block> blocks = new ArrayList<>();
    if (levels.isEmpty()) {
      blocks.add(curve);
      blocks.addAll(Collections.nCopies(columns.length - 1, curve.sharing()));
    } else {
      Block departure =
          new Block(
              new double[0][],
              curve.kernels(),
              Priors.halfT(Priors.LEVEL_SCALE),
              Optional.empty(),
              curve.alternative(),
              false);
      blocks.add(Block.unpenalised(columns.length));
      blocks.addAll(Collections.nCopies(levels.get().length, departure));
    }
    return blocks;
  }

  @Override
  public Optional<Hypothesis> constancy() {
    return held() ? Optional.empty() : Optional.of(constancyOf(columns, levels));
  }

  /** That none of {@link #blocksOf} departs. */
  static Hypothesis constancyOf(int[] columns, Optional<double[][]> levels) {
    return Hypothesis.noDeparture(
        levels.isEmpty()
            ? Vectors.indices(columns.length)
            : IntStream.rangeClosed(1, levels.get().length).toArray());
  }

  /** Looks for a jump as the splines can see it, which is as a step that they round off. */
  @Override
  public Term concluded(Mode mode, int number, Work work) {
    double most = 0;
    Posterior posterior = mode.posterior();
    for (int j = mode.firstBlock()[number]; j < mode.firstBlock()[number + 1]; j++) {
      if (mode.degreesOfFreedom(j) > LEAST_FREEDOM && !mode.blocks().get(j).kernels().isEmpty()) {
        double[][] steps = roundedSteps(posterior.expansion().evidence());
        if (steps.length > 0) {
          Block jumping = JumpPrior.of(mode.blocks().get(j), steps);
          Averaging settings =
              posterior.parts().get(j).averaging(jumping, posterior.inverse(), posterior.theta());
          most =
              Math.max(
                  most,
                  Vectors.sum(
                      JumpPrior.byTime(Averaging.probabilities(List.of(settings)), steps.length)));
        }
      }
    }
    return new Varying(columns, levelRows, knots, levels, wildRows, Optional.of(most));
  }

  /** The least-squares fit of the splines, over the events, to a step at each time. */
  private double[][] roundedSteps(Evidence evidence) {
    SplinesInTime basis = basis();
    double[][] values = basis.values(evidence.times());
    double[][] inverse =
        Cholesky.inverse(
            Matrices.plusDiagonal(evidence.moments(basis), Vectors.filled(basis.size(), 1e-9)));
    return Arrays.stream(JumpPrior.times(evidence.events()))
        .mapToObj(
            time -> {
              double[] after = evidence.shares().clone();
              Arrays.fill(after, 0, Sorted.countUpTo(evidence.times(), time), 0);
              return Matrices.times(inverse, Matrices.combine(after, values));
            })
        .toArray(double[][]::new);
  }
}
