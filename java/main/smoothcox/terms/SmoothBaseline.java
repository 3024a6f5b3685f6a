package smoothcox.terms;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.data.SurvivalData;
import smoothcox.data.Timeline;
import smoothcox.model.Subject;
import smoothcox.numerics.Cholesky;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.LogBaseline;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
import smoothcox.smoothing.Clocks;
import smoothcox.smoothing.CubicSplines;
import smoothcox.smoothing.EventSpread;

/**
 * The log baseline hazard of each stratum: a constant plus a Gaussian process in time. The strata
 * share their smoothness, so that a small one learns it from the large ones.
 *
 * <p>A baseline changes far more than an effect does, and most of all in the first weeks. So it has
 * a wider prior, further knots among the first deaths, and a fourth clock that is nearly log time.
 *
 * @param knots those of the splines in time, once the term is placed
 * @param crudeRate the events per unit of time at risk, once the term is placed
 * @param centres for each of the data's columns, the splines' coefficients in its {@link #centre};
 *     absent if there are none
 */
public record SmoothBaseline(
    int strata, Optional<double[]> knots, Optional<Double> crudeRate, Optional<double[][]> centres)
    implements LogBaseline {
  /** The scale of the amplitude's prior. A hazard that falls fiftyfold is then unremarkable. */
  private static final double SCALE = 1.5;

  /** The fourth clock is the log of the time since the origin, plus that of this quantile. */
  private static final double STEEP_SHARE = 0.01;

  /** Its kernels' lengths. The longest is close to a Weibull hazard. */
  private static final double[] STEEP_LENGTHS = {0.5, 1.2, 4};

  /** The first interval between knots is cut at these shares of its events. */
  private static final double[] EARLY_SHARES = {1 / 16.0, 1 / 4.0};

  /**
   * The fewest distinct event times between two knots. Times in whole months would otherwise get a
   * spike in the hazard at each month's end.
   */
  private static final int TIMES_PER_INTERVAL = 3;

  @Override
  public int curves() {
    return strata;
  }

  @Override
  public Term placed(Study study) {
    SurvivalData data = study.data();
    Timeline timeline = data.timeline();
    double[] followUp = study.followUp();
    double atRisk = 0;
    for (int i = 0; i < data.rows(); i++) {
      double entry = timeline.hasEntryTimes() ? timeline.start[i] : followUp[0];
      atRisk += data.weight()[i] * Math.max(0, Math.min(timeline.stop[i], followUp[1]) - entry);
    }
    double[] own = knotsOf(study);
    return new SmoothBaseline(
        strata,
        Optional.of(own),
        Optional.of(study.events().total() / atRisk),
        Optional.of(centresOf(study, new CubicSplines(own))).filter(all -> all.length > 0));
  }

  /**
   * The regression of each column, over the deaths, on a quadratic in a reading of the clocks. It
   * is so smooth that the baseline can take up its noise.
   */
  private static double[][] centresOf(Study study, CubicSplines splines) {
    SurvivalData data = study.data();
    Clocks clocks = new Clocks(study.events());
    double[][] powers =
        Arrays.stream(splines.centres())
            .map(time -> (clocks.at(1, time) + clocks.at(2, time)) / 2)
            .mapToObj(reading -> new double[] {1, reading, reading * reading})
            .toArray(double[][]::new);
    double[][] curves = Matrices.transpose(powers);
    double[][] moments = new double[curves.length][curves.length];
    double[][] products = new double[data.columns()][curves.length];
    Timeline timeline = data.timeline();
    for (int g = 0; g < timeline.groups(); g++) {
      CubicSplines.Values values = splines.at(timeline.groupTime[g]);
      double[] u = {1, values.of(curves[1], 0), values.of(curves[2], 0)};
      for (int i = timeline.groupRow[g]; i < timeline.groupRow[g] + timeline.groupSize[g]; i++) {
        Forms.addOuter(moments, data.weight()[i], u);
        for (int k = 0; k < products.length; k++) {
          Vectors.addScaled(products[k], data.weight()[i] * data.x()[i * products.length + k], u);
        }
      }
    }
    // The trend is drawn towards none by a weak ridge, which tames it among a handful of deaths.
    double[][] inverse =
        Cholesky.inverse(Matrices.plusDiagonal(moments, new double[] {0, 0.1, 0.1}));
    return Arrays.stream(products)
        .map(own -> Matrices.times(powers, Matrices.times(inverse, own)))
        .toArray(double[][]::new);
  }

  @Override
  public double[] centre(double time) {
    CubicSplines.Values values = new CubicSplines(knots.orElseThrow()).at(time);
    double[][] all = centres.orElse(new double[0][]);
    double[] centre = new double[all.length];
    Arrays.setAll(centre, k -> values.of(all[k], 0));
    return centre;
  }

  private static double[] knotsOf(Study study) {
    EventSpread events = study.events();
    double[] usual = study.splines().knots();
    double first = events.between(usual[0], usual[1]) / events.total();
    double[] early = Arrays.stream(EARLY_SHARES).map(s -> events.quantile(s * first)).toArray();
    double[] times = events.points();
    List<Double> kept = new ArrayList<>(List.of(usual[0]));
    int passed = 0;
    for (double knot : Sorted.union(usual, early)) {
      int upTo = Sorted.countUpTo(times, knot);
      if (upTo - passed >= TIMES_PER_INTERVAL && upTo < times.length) {
        kept.add(knot);
        passed = upTo;
      }
    }
    kept.add(usual[usual.length - 1]);
    return kept.stream().mapToDouble(Double::doubleValue).toArray();
  }

  @Override
  public double unitHazard() {
    return crudeRate.orElseThrow();
  }

  @Override
  public int ownColumns() {
    return strata;
  }

  @Override
  public void fillColumns(Subject subject, double time, double[] columns, int from) {
    columns[from + subject.stratum()] = 1;
    double[] centre = centre(time);
    for (int k = 0; k < centre.length; k++) {
      columns[k] -= centre[k];
    }
  }

  @Override
  public List<Strand> strands(int firstOwn) {
    SplinesInTime basis = SplinesInTime.on(knots.orElseThrow());
    return IntStream.range(0, strata).mapToObj(s -> Strand.of(firstOwn + s, basis)).toList();
  }

  @Override
  public List<Block> blocks(Evidence evidence, int firstOwn) {
    SplinesInTime basis = SplinesInTime.on(knots.orElseThrow());
    List<Block.Kernel> kernels = new ArrayList<>(Priors.inTime(basis, evidence));
    kernels.addAll(steepKernels(basis, evidence));
    Block curve = Block.of(new double[][] {basis.level()}, kernels, Priors.halfT(SCALE));
    List<Block> blocks = new ArrayList<>(List.of(curve));
    blocks.addAll(Collections.nCopies(strata - 1, curve.sharing()));
    return blocks;
  }

  private static List<Block.Kernel> steepKernels(SplinesInTime basis, Evidence evidence) {
    EventSpread events = evidence.events();
    double origin = basis.cubic().knots()[0];
    double early = Math.max(events.quantile(STEEP_SHARE), events.points()[1]) - origin;
    double whole = Math.log1p((events.last() - origin) / early);
    double[] readings =
        Arrays.stream(basis.cubic().centres())
            .map(time -> Math.log1p(Math.max(0, time - origin) / early) / whole)
            .toArray();
    double[][] spread = Forms.profiled(evidence.moments(basis), basis.level());
    List<Block.Kernel> kernels = new ArrayList<>();
    for (double length : STEEP_LENGTHS) {
      double[][] kernel = Priors.scaled(Priors.matern(readings, length), spread, basis.level());
      kernels.add(new Block.Kernel(Cholesky.upper(kernel), Math.sqrt(length)));
    }
    return kernels;
  }
}
