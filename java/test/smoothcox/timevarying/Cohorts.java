package smoothcox.timevarying;

import java.util.Random;
import smoothcox.cox.CoxFit;
import smoothcox.cox.ScoreCells;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.Kernel;
import smoothcox.smoothing.Windows;

/** A small model for the tests: 120 subjects, each with three correlated covariates. */
final class Cohorts {
  static final int P = 3;

  private Cohorts() {}

  static LocalModel model(double bandwidth, int degree, int... varying) {
    Random random = new Random(11);
    int n = 120;
    double[] x = new double[n * P];
    double[] stop = new double[n];
    int[] status = new int[n];
    for (int i = 0; i < n; i++) {
      double shared = random.nextGaussian();
      for (int k = 0; k < P; k++) {
        x[k * n + i] = shared + random.nextGaussian();
      }
      double death = -Math.log(random.nextDouble()) * Math.exp(-0.4 * x[i]);
      stop[i] = Math.min(death, 2);
      status[i] = death < 2 ? 1 : 0;
    }
    SurvivalData data = SurvivalData.of(Observations.simple(stop, status, x, false));
    return new LocalModel(
        data,
        Windows.fixed(Kernel.EPANECHNIKOV, LocalModel.eventsOf(data), bandwidth, 0),
        degree,
        varying,
        false,
        new LocalModel.FollowUp(0, 2, false),
        CoxFit.of(data).solution().estimate(),
        new double[P]);
  }

  /** A cell for each event. */
  static ScoreCells cells(LocalModel model, Curve curve) {
    return ScoreCells.of(
        model.data(), curve, model.events().points(), ScoreCells.Detail.NONE, Work.serial());
  }
}
