package smoothcox.answers;

import java.util.Arrays;
import smoothcox.model.Frailty;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;

/**
 * A forecast that averages over an unknown effect, such as that of a new group. With L the
 * cumulative hazard where that effect is 0, and G as in {@link Frailty}, the cumulative hazard from
 * a start s is G(L(t)) - G(L(s)). L is counted from the origin even so, because those who reach s
 * are the less frail.
 */
final class FrailtyForecast {
  private FrailtyForecast() {}

  /** Takes the forecast of L from the origin, and the start, which may be minus infinity. */
  static HazardForecast of(HazardForecast known, Frailty frailty, double start) {
    Staircase all = known.steps();
    double before = Math.nextDown(start);
    int passed = all.countUpTo(before);
    double lost = frailty.marginal(all.after(passed));
    Staircase steps =
        new Staircase(
            all.count() - passed,
            i -> all.time(passed + i),
            i -> frailty.marginal(all.value(passed + i)) - lost);
    HazardForecast.ErrorModel errors =
        at -> {
          double[] times = passed == 0 ? at : Sorted.union(at, new double[] {before});
          HazardForecast.Errors ofKnown = known.errors().at(times);
          int first = passed == 0 ? 0 : Sorted.countBelow(times, before);
          double early = passed == 0 ? 0 : frailty.slope(all.after(passed));
          double[] correction = new double[at.length];
          double[][] influences = new double[at.length][];
          Arrays.setAll(
              influences,
              i -> {
                int own = Math.max(first, Sorted.countBelow(times, at[i]));
                double slope = frailty.slope(known.at(times[own]));
                correction[i] =
                    slope * ofKnown.correction()[own] - early * ofKnown.correction()[first];
                return Vectors.plus(
                    Vectors.scaled(slope, ofKnown.influences()[own]),
                    -early,
                    ofKnown.influences()[first]);
              });
          return new HazardForecast.Errors(correction, influences);
        };
    return new HazardForecast(
        steps, Math.max(start, known.start()), known.followUp(), known.knots(), errors);
  }
}
