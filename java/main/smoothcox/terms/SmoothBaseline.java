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
import smoothcox.numerics.Sorted;
import smoothcox.posterior.Block;
import smoothcox.posterior.Evidence;
import smoothcox.posterior.LogBaseline;
import smoothcox.posterior.Strand;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;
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
 */
public record SmoothBaseline(int strata, Optional<double[]> knots, Optional<Double> crudeRate)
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
    return new SmoothBaseline(
        strata, Optional.of(knotsOf(study)), Optional.of(study.events().total() / atRisk));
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
