package smoothcox.cox;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Forms;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;

/** Cox's partial log likelihood: the sum over events of b'x - log S0(b, t). For one thread. */
public final class PartialLikelihood implements Objective {
  /** As in {@code coxph()}: a column is aliased if earlier ones leave this share of its spread. */
  private static final double ALIAS_TOLERANCE = 1e-11;

  private final RiskSweep sweep;

  public PartialLikelihood(SurvivalData data) {
    sweep = RiskSweep.derivatives(data, RiskSweep.EXACT);
  }

  @Override
  public Evaluation at(double[] coefficients) {
    return over(coefficients, Double.NEGATIVE_INFINITY, Double.POSITIVE_INFINITY);
  }

  /**
   * The same likelihood, with the early and the late events summed at once on two threads. The
   * early part is the smaller, because it must also add up all the rows that outlive it.
   */
  static Objective inTwoParts(SurvivalData data, Work work) {
    double[] times = data.timeline().times;
    double[] ends = {
      Double.NEGATIVE_INFINITY, times[times.length * 2 / 5], Double.POSITIVE_INFINITY
    };
    return coefficients -> {
      Evaluation[] parts = new Evaluation[2];
      work.forEach(
          "Fitting the Cox model",
          2,
          i ->
              parts[i] =
                  new PartialLikelihood(data)
                      .over(coefficients, Math.nextUp(ends[i]), ends[i + 1]));
      Forms.add(parts[0].information(), 1, parts[1].information());
      return new Evaluation(
          parts[0].value() + parts[1].value(),
          Vectors.plus(parts[0].score(), 1, parts[1].score()),
          parts[0].information(),
          parts[0].events() + parts[1].events());
    };
  }

  private Evaluation over(double[] coefficients, double from, double to) {
    int p = coefficients.length;
    double[] totals = new double[2];
    double[] score = new double[p];
    double[] information = new double[Matrices.packedLength(p)];
    sweep.run(
        Curve.constant(coefficients),
        from,
        to,
        term -> {
          totals[0] += term.logLikelihood;
          totals[1] += term.weight;
          Vectors.addScaled(score, 1, term.score);
          Vectors.addScaled(information, 1, term.information);
        });
    return new Evaluation(totals[0], score, Matrices.unpack(information, p), totals[1]);
  }

  /** The log likelihood of coefficients that follow a curve in time. */
  public static double along(SurvivalData data, Curve curve, double tolerance) {
    double[] total = new double[1];
    RiskSweep.values(data, tolerance).run(curve, term -> total[0] += term.logLikelihood);
    return total[0];
  }

  /** The columns that earlier ones do not determine, from the evaluation at zero. */
  public static int[] estimable(Evaluation atZero) {
    double[][] left =
        Matrices.plusDiagonal(atZero.information(), new double[atZero.score().length]);
    int[] kept = new int[left.length];
    int count = 0;
    for (int k = 0; k < left.length; k++) {
      if (left[k][k] > ALIAS_TOLERANCE * Math.max(atZero.information()[k][k], atZero.events())) {
        kept[count++] = k;
        for (int i = k + 1; i < left.length; i++) {
          Vectors.addScaled(left[i], -left[i][k] / left[k][k], left[k]);
        }
      }
    }
    return Arrays.copyOf(kept, count);
  }
}
