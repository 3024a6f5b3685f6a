package smoothcox.bridge;

import java.util.Arrays;
import java.util.Locale;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Work;
import smoothcox.quantile.Bootstrap;
import smoothcox.quantile.BootstrapBand;
import smoothcox.quantile.Estimator;
import smoothcox.quantile.ProcessBands;
import smoothcox.quantile.QuantileBand;
import smoothcox.quantile.QuantileFit;
import smoothcox.quantile.Shape;
import smoothcox.quantile.Target;
import smoothcox.resampling.Confidence;

/** The operations behind {@code cox_quantile()}. */
final class QuantileOperations {
  private QuantileOperations() {}

  static Message run(String action, Message request, Work work) {
    return switch (action) {
      case "band" -> band(request, fit(request), work);
      case "bootstrap" -> bootstrap(request, fit(request), work);
      default -> throw Operations.unknown(action);
    };
  }

  /** The targets are each probability within each new patient. */
  private static QuantileFit fit(Message request) {
    SurvivalData data = Requests.data(request);
    double[][] x = request.matrix("new_x");
    double[] offset = request.doubles("new_offset");
    int[] stratum = request.ints("new_stratum");
    double[] p = request.doubles("p");
    Target[] targets = new Target[x.length * p.length];
    for (int row = 0; row < x.length; row++) {
      double[] covariates = data.scaling().standardCovariates(x[row]);
      for (int j = 0; j < p.length; j++) {
        targets[row * p.length + j] = new Target(covariates, offset[row], stratum[row], p[j]);
      }
    }
    return QuantileFit.of(
        data,
        Requests.cox(request, data),
        request.doubles("cox_penalty"),
        Estimator.valueOf(constant(request, "estimator")),
        targets);
  }

  private static String constant(Message request, String name) {
    return request.text(name).toUpperCase(Locale.ROOT).replace('-', '_');
  }

  private static Message band(Message request, QuantileFit fit, Work work) {
    Shape shape = Shape.valueOf(constant(request, "band"));
    Confidence confidence = Requests.confidence(request);
    ProcessBands bands =
        new ProcessBands(fit, Arrays.stream(request.doubles("bandwidth")).findFirst(), work);
    QuantileBand band =
        request.text("method").equals("bootstrap")
            ? BootstrapBand.of(
                fit, request.matrix("first"), request.matrix("second"), shape, confidence)
            : bands.band(
                ProcessBands.Method.valueOf(constant(request, "method")), shape, confidence, work);
    return Requests.limits(band.limits())
        .with("critical", band.critical())
        .with("hazard", bands.hazardCurves());
  }

  private static Message bootstrap(Message request, QuantileFit fit, Work work) {
    Bootstrap bootstrap = new Bootstrap(fit);
    return new Message()
        .with(
            "replicates",
            Requests.replicates(request)
                .run(work, "Bootstrapping", bootstrap.width(), bootstrap::replicate));
  }
}
