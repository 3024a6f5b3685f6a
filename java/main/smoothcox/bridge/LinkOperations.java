package smoothcox.bridge;

import java.util.Optional;
import java.util.function.IntFunction;
import smoothcox.answers.Bands;
import smoothcox.link.DirectionIntervals;
import smoothcox.link.FittedLinkModel;
import smoothcox.link.KernelInference;
import smoothcox.link.KernelModel;
import smoothcox.link.LocalLinks;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;

/** The operations that read answers from a fit of {@code cox_link()}, whichever its link. */
final class LinkOperations {
  private LinkOperations() {}

  record CoxLink(StoredLink stored) implements FitRequest {
    @Override
    public FittedModel fitted() {
      KernelModel model = stored.settings().model();
      return new FittedLinkModel(model.data(), stored.inference(model), stored.fitSeed());
    }
  }

  /** A fit's average effects, without errors. */
  record Effects(StoredLink stored) implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = stored.settings().model();
      double[] effects = stored.inference(model).estimate().averageEffects(model.data());
      return new Message().with("effects", model.data().scaling().userCoefficients(effects));
    }
  }

  /** Intervals for the entries of the direction {@code estimate}, from a report's coefficients. */
  record Intervals(double[] estimate, double[] coefficients, double[][] covariance, double level)
      implements Operation {
    @Override
    public Message run(Work work) {
      double z = new Confidence(level, 0, 0).pointwise();
      return new Message()
          .with("limits", DirectionIntervals.of(estimate, coefficients, covariance, z));
    }
  }

  record LinkBands(
      StoredLink stored, Optional<double[]> at, boolean slope, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = stored.settings().model();
      KernelInference inference = stored.inference(model);
      double[] direction = inference.estimate().direction();
      LocalLinks fits = model.along(direction);
      double[] points = at.orElseGet(fits::defaultPoints);
      CurveEstimate curve;
      if (slope && stored.settings().spline()) {
        curve = inference.slope(points);
      } else if (slope) {
        double[] exact = fits.exactSlopes(points);
        double[] centre =
            stored.corrected() ? model.corrected().along(direction).exactSlopes(points) : exact;
        curve = inference.slope(points, exact, centre);
      } else {
        curve = inference.link(points);
      }
      return new Message().withLimits(Bands.of(curve, limits.confidence())).with("at", points);
    }
  }

  /** Each new patient's index, or the link at it. */
  record Patients(
      StoredLink stored, PatientsRequest patients, boolean index, ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = stored.settings().model();
      KernelInference inference = stored.inference(model);
      IntFunction<CurveEstimate> values =
          i -> {
            double[] x = patients.subject(i, model.data()).covariates();
            return inference.constant(
                fit -> index ? Vectors.dot(x, fit.direction()) : fit.at(x), 1);
          };
      return new Message()
          .withLimits(Bands.of(patients.count(), values, limits.confidence(), work));
    }
  }
}
