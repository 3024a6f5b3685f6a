package smoothcox.bridge;

import smoothcox.model.CurveEstimate;
import smoothcox.numerics.Work;
import smoothcox.posterior.CovariateEffects;
import smoothcox.smoothing.CovariateKnots;

/** The operations for smooth functions of a covariate in {@code cox_smooth()}. */
final class PsplineOperations {
  private PsplineOperations() {}

  /** See {@link CovariateKnots}. */
  record Knots(double[] x, double[] events, int count) implements Operation {
    Knots {
      Decoder.requireLength("events", events.length, x.length);
    }

    @Override
    public Message run(Work work) {
      return new Message().with("knots", CovariateKnots.of(x, events, count));
    }
  }

  /** See {@link CovariateEffects}. The contrasts are of the data's columns, in the user's units. */
  record Points(
      StoredFit stored,
      double[][] contrasts,
      double[] times,
      double[][] fine,
      double[] fineTimes,
      boolean smoothed,
      CurvesRequest wanted)
      implements Operation {
    Points {
      Decoder.requireLength("times", times.length, contrasts.length);
      Decoder.requireLength("fine_times", fineTimes.length, fine.length);
    }

    @Override
    public Message run(Work work) {
      CurveEstimate found =
          CovariateEffects.of(
              stored.fit(),
              new CovariateEffects.Points(stored.standard(contrasts), times),
              new CovariateEffects.Points(stored.standard(fine), fineTimes),
              smoothed);
      return wanted.reply(1, unused -> found, work);
    }
  }
}
