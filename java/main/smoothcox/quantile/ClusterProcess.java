package smoothcox.quantile;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.apache.commons.rng.UniformRandomProvider;
import smoothcox.data.Timeline;
import smoothcox.numerics.Interrupts;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.quantile.QuantileErrors.Term;
import smoothcox.resampling.GaussianProcess;
import smoothcox.resampling.ScoreNoise;
import smoothcox.smoothing.Curve;

/**
 * The distribution of {@link QuantileErrors} for clustered or weighted data. Each cluster has an
 * influence on M(t) and on the coefficients. A draw is the sum of those influences, each times the
 * cluster's own standard normal multiplier.
 *
 * <p>M is computed at <em>knots</em>, the event times on either side of each quantile, and is taken
 * to be linear in its variance a(t) between them. If there are very many knots, some are left out,
 * so that a(t) grows by 2% from one to the next, or by up to 8% if need be. In expectation that
 * lowers a standard error by at most an eighth of the growth.
 */
final class ClusterProcess implements QuantileErrors.Distribution {
  private static final int MOST_KNOTS = 256;
  private static final double[] GROWTHS = {0.02, 0.04, 0.08};

  private final Term[] terms;

  /** The clusters' influences on each coefficient, and then on M at each knot that is used. */
  private final List<double[]> influences = new ArrayList<>();

  /** For each term, the two influences between which its M(t) is interpolated. */
  private final Curve.Place[] places;

  private final GaussianProcess process;

  /** Takes a(t) at each group, and the inverse of the information. */
  ClusterProcess(QuantileFit fit, Term[] terms, double[] variance, double[][] inverse, Work work) {
    this.terms = terms;
    Timeline timeline = fit.data().timeline();
    double beforeStart = Math.nextDown(fit.curves().origin().startTime());
    double[] knots = Sorted.union(knots(timeline, terms, variance), new double[] {beforeStart});
    ScoreNoise noise = ScoreNoise.of(fit.data(), fit.cells(knots, work), work);
    for (double[] row : inverse) {
      double[] scoreWeights = new double[knots.length * row.length];
      Arrays.setAll(scoreWeights, at -> row[at % row.length]);
      influences.add(noise.influence(scoreWeights));
    }
    places = new Curve.Place[terms.length];
    for (int s : Arrays.stream(terms).mapToInt(Term::stratum).distinct().sorted().toArray()) {
      double[] varianceAtKnots = new double[knots.length];
      for (int k = 0; k < knots.length; k++) {
        int after = timeline.groupAfter(s, knots[k]);
        varianceAtKnots[k] = after > timeline.stratumGroups[s] ? variance[after - 1] : 0;
      }
      addStratum(s, varianceAtKnots, Sorted.countUpTo(knots, beforeStart), noise);
    }
    process = new GaussianProcess(influences.toArray(double[][]::new));
  }

  /** Ascending times, the first before all events and the last after them. */
  private static double[] knots(Timeline timeline, Term[] terms, double[] variance) {
    int[] groups =
        Arrays.stream(terms)
            .flatMapToInt(
                term ->
                    IntStream.of(term.group() - 1, term.group())
                        .filter(g -> g >= timeline.stratumGroups[term.stratum()]))
            .distinct()
            .sorted()
            .toArray();
    double[] knots = thinned(timeline, groups, variance, 0);
    for (int k = 0; k < GROWTHS.length && knots.length > MOST_KNOTS; k++) {
      knots = thinned(timeline, groups, variance, GROWTHS[k]);
    }
    return Sorted.union(knots, new double[] {Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY});
  }

  /** The groups' times, less those between two whose a(t) are within the given growth. */
  private static double[] thinned(
      Timeline timeline, int[] groups, double[] variance, double growth) {
    DoubleStream.Builder times = DoubleStream.builder();
    for (int k = 0, kept = 0; k < groups.length; k++) {
      int stratumEnd =
          timeline.stratumGroups[timeline.stratum[timeline.groupRow[groups[kept]]] + 1];
      boolean spanned =
          k > 0
              && k + 1 < groups.length
              && groups[k + 1] < stratumEnd
              && variance[groups[k + 1]] < (1 + growth) * variance[groups[kept]];
      if (!spanned) {
        times.add(timeline.groupTime[groups[k]]);
        kept = k;
      }
    }
    return Sorted.union(times.build().toArray());
  }

  /** Adds the influences on one stratum's M, summed over the periods from {@code firstPeriod}. */
  private void addStratum(
      int stratum, double[] varianceAtKnots, int firstPeriod, ScoreNoise noise) {
    int[] own =
        IntStream.range(0, terms.length).filter(i -> terms[i].stratum() == stratum).toArray();
    boolean[] used = new boolean[varianceAtKnots.length];
    for (int i : own) {
      places[i] = Curve.place(varianceAtKnots, terms[i].variance());
      used[places[i].lower()] = true;
      used[places[i].upper()] = true;
    }
    int[] influenceOfKnot = new int[used.length];
    double[] sum = new double[noise.components()];
    for (int k = 0; k < used.length; k++) {
      if (k >= firstPeriod) {
        noise.addHazard(sum, stratum, Vectors.unit(used.length, k));
      }
      if (used[k]) {
        influenceOfKnot[k] = influences.size();
        influences.add(sum.clone());
      }
    }
    for (int i : own) {
      Curve.Place place = places[i];
      places[i] =
          new Curve.Place(
              influenceOfKnot[place.lower()], influenceOfKnot[place.upper()], place.upperShare());
    }
  }

  @Override
  public double[] standardErrors() {
    double[] errors = new double[terms.length];
    for (int i = 0; i < terms.length; i++) {
      Interrupts.check();
      double[] influence =
          Vectors.scaled(1 - places[i].upperShare(), influences.get(places[i].lower()));
      Vectors.addScaled(influence, places[i].upperShare(), influences.get(places[i].upper()));
      for (int k = 0; k < terms[i].gradient().length; k++) {
        Vectors.addScaled(influence, terms[i].gradient()[k], influences.get(k));
      }
      errors[i] = Math.sqrt(Vectors.dot(influence, influence));
    }
    return errors;
  }

  @Override
  public double[] draw(UniformRandomProvider random) {
    double[] drawn = process.draw(random);
    double[] errors = new double[terms.length];
    for (int i = 0; i < terms.length; i++) {
      double lower = drawn[places[i].lower()];
      errors[i] =
          Vectors.dot(terms[i].gradient(), drawn)
              + lower
              + places[i].upperShare() * (drawn[places[i].upper()] - lower);
    }
    return errors;
  }
}
