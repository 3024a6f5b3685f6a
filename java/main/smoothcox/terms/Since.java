package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.ConstantBasis;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.Exposure;
import smoothcox.posterior.Hypothesis;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.posterior.TimeBasis;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.EventSpread;

/**
 * Curves in the time since some treatments, of which a subject's latest counts. Each curve is the
 * log hazard ratio against having had none of them.
 *
 * <p>Its own columns begin with one of zeros for each curve. That column's coefficient is the
 * curve's mean over its events, which is what a table of coefficients shows. Then come each curve's
 * splines and any steps.
 *
 * @param treatments the place of each curve's treatment in {@link Subject#treated}
 * @param constant whether each curve is one step at its treatment
 * @param cuts ascending gaps after which the curves may also jump, with no prior
 * @param shapes one for each curve, once the term is placed
 */
public record Since(int[] treatments, boolean constant, Optional<double[]> cuts, List<Shape> shapes)
    implements Term {
  /**
   * The precision of a prior on a curve's mean: a standard deviation of 10. It moves an estimate
   * with a standard error of 0.5 by a quarter of a percent, and keeps one finite that has no events
   * or cannot be told from the baseline. A step gets it only in those cases.
   */
  private static final double WEAK_PRIOR = 0.01;

  /**
   * What one curve takes from the data.
   *
   * @param knots absent for a step
   * @param jumps those of the term's cuts that have events on both sides
   * @param gaps quantiles of the gaps at the events
   * @param means the mean of each of its functions over the events
   * @param unit as in {@link Exposure}, like {@code longest}
   */
  public record Shape(
      Optional<double[]> knots,
      Optional<double[]> jumps,
      double[] gaps,
      double[] means,
      double unit,
      double longest,
      double ridge) {
    List<TimeBasis> bases() {
      return basesOn(knots, jumps);
    }
  }

  private static List<TimeBasis> basesOn(Optional<double[]> knots, Optional<double[]> jumps) {
    TimeBasis main = knots.<TimeBasis>map(SplinesInTime::on).orElse(ConstantBasis.ONE);
    return jumps.map(own -> List.of(main, new StepsInTime(own))).orElse(List.of(main));
  }

  @Override
  public int curves() {
    return constant ? 0 : treatments.length;
  }

  @Override
  public Term placed(Study study) {
    List<Shape> found =
        Arrays.stream(treatments)
            .mapToObj(k -> shape(ExposedEvents.of(study, k, treatments), study.curves()))
            .toList();
    return new Since(treatments, constant, cuts, found);
  }

  private Shape shape(ExposedEvents exposed, int curves) {
    EventSpread events = exposed.gaps();
    boolean smooth = !constant && events.points().length > 1;
    Optional<double[]> knots =
        smooth ? Optional.of(GapPrior.knots(events, exposed.longest(), curves)) : Optional.empty();
    Optional<double[]> jumps =
        cuts.filter(given -> smooth).map(exposed::separating).filter(own -> own.length > 0);
    double[] means =
        basesOn(knots, jumps).stream()
            .flatMapToDouble(basis -> Arrays.stream(exposed.means(basis)))
            .toArray();
    double unit = exposed.unit();
    double ridge = smooth || !exposed.compared() ? WEAK_PRIOR * unit * unit : 0;
    return new Shape(knots, jumps, exposed.quantiles(), means, unit, exposed.longest(), ridge);
  }

  @Override
  public int ownColumns() {
    return shapes.stream().mapToInt(shape -> shape.means().length + 1).sum();
  }

  @Override
  public List<Exposure> exposures(int firstOwn) {
    List<Exposure> exposures = new ArrayList<>();
    for (int c = 0, first = firstOwn + shapes.size(); c < shapes.size(); c++) {
      Shape shape = shapes.get(c);

      exposures.add(
          new Exposure(
              treatments[c],
              treatments,
              first,
              shape.bases(),
              shape.unit(),
              shape.longest(),
              firstOwn + c,
              shape.ridge()));
      first += shape.means().length;
    }
    return exposures;
  }

  @Override
  public void fillColumns(Subject subject, double time, double[] columns, int from) {
    double[] treated = subject.treated();
    double[] dose = subject.dose();
    for (int c = 0, first = from + shapes.size(); c < shapes.size() && dose.length > 0; c++) {
      int k = treatments[c];
      Shape shape = shapes.get(c);
      if (dose[k] != 0
          && time >= treated[k]
          && time < Exposure.end(k, treatments, j -> treated[j], j -> dose[j])) {
        Exposure.addTo(columns, first, shape.bases(), time - treated[k], dose[k] / shape.unit());
      }
      first += shape.means().length;
    }
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    List<Strand> strands = new ArrayList<>();
    int column = firstOwn + shapes.size();
    for (int c = 0; c < shapes.size(); c++) {
      Shape shape = shapes.get(c);
      for (double mean : shape.means()) {
        double[] weights = {1, mean / shape.unit()};
        strands.add(new Strand(new int[] {column++, firstOwn + c}, weights, ConstantBasis.ONE));
      }
    }
    return strands;
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    List<Block> blocks = new ArrayList<>();
    for (Shape shape : shapes) {
      blocks.add(
          shape
              .knots()
              .map(knots -> GapPrior.of(new CubicSplines(knots), shape.gaps()))
              .orElse(Block.barelyPenalised(1)));
      shape.jumps().ifPresent(jumps -> blocks.add(Block.barelyPenalised(jumps.length)));
    }
    return blocks;
  }

  /** That no curve changes with the time since its treatment. */
  @Override
  public List<Hypothesis> hypotheses() {
    boolean smooth = shapes.stream().anyMatch(shape -> shape.knots().isPresent());
    int blocks = shapes.stream().mapToInt(shape -> shape.bases().size()).sum();
    return smooth ? List.of(Hypothesis.noDeparture(Vectors.indices(blocks))) : List.of();
  }
}
