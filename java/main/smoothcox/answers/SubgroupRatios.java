package smoothcox.answers;

import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.model.CurveEstimate;
import smoothcox.model.Subject;
import smoothcox.numerics.Vectors;

/**
 * A treatment's log hazard ratio in a subgroup: the weighted mean over its members of
 *
 * <pre>eta(the member if treated, t) - eta(the member if not, t).</pre>
 *
 * <p>The members are taken as given, so the error is the same mean of their own errors.
 */
public final class SubgroupRatios {
  /** One member, or several alike, with and without the treatment. */
  public record Member(Subject treated, Subject untreated, double weight) {}

  private SubgroupRatios() {}

  /** The mean of the members' {@code ratios}, whose influences must all be comparable. */
  public static CurveEstimate mean(List<Member> members, Function<Member, CurveEstimate> ratios) {
    double total = members.stream().mapToDouble(Member::weight).sum();
    CurveEstimate first = ratios.apply(members.get(0));
    int points = first.estimate().length;
    double[] estimate = new double[points];
    double[] centre = new double[points];
    double[][] influences = new double[points][first.influences()[0].length];
    for (int i = 0; i < members.size(); i++) {
      CurveEstimate own = i == 0 ? first : ratios.apply(members.get(i));
      double share = members.get(i).weight() / total;
      Vectors.addScaled(estimate, share, own.estimate());
      Vectors.addScaled(centre, share, own.centre());
      for (int t = 0; t < points; t++) {
        Vectors.addScaled(influences[t], share, Covariance.scaledInfluence(own, t));
      }
    }
    return CurveEstimate.of(estimate, centre, influences, influences);
  }

  /** For each point of some curves, the curve that runs across them at that point. */
  public static List<CurveEstimate> across(CurveEstimate[] curves) {
    return IntStream.range(0, curves[0].estimate().length)
        .mapToObj(
            t -> {
              double[][] influences =
                  Arrays.stream(curves).map(one -> one.influences()[t]).toArray(double[][]::new);
              return CurveEstimate.of(
                  Arrays.stream(curves).mapToDouble(one -> one.estimate()[t]).toArray(),
                  Arrays.stream(curves).mapToDouble(one -> one.centre()[t]).toArray(),
                  influences,
                  influences);
            })
        .toList();
  }
}
