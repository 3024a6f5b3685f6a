package smoothcox.bridge;

import smoothcox.cox.CoxFit;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;

/** Operations that belong to no one family. */
final class CoxOperations {
  private CoxOperations() {}

  static Message run(String action, Message request, Work work) {
    return switch (action) {
      case "fit" -> fit(request, work);
      case "p_values" -> pValues(request);
      default -> throw Operations.unknown(action);
    };
  }

  private static Message fit(Message request, Work work) {
    SurvivalData data = Requests.data(request);
    CoxFit fit = CoxFit.of(data);
    Scaling kept =
        new Scaling(
            Vectors.select(data.scaling().centre(), fit.estimable()),
            Vectors.select(data.scaling().scale(), fit.estimable()));
    return new Message()
        .with("estimable", fit.estimable())
        .with("centre", kept.centre())
        .with("coefficients", kept.userCoefficients(fit.solution().estimate()))
        .with("covariance", kept.userCovariance(fit.covariance(work)))
        .with("penalty", fit.solution().penalty())
        .with(
            "loglik",
            data.userLogLikelihood(fit.nullLogLikelihood()),
            data.userLogLikelihood(fit.logLikelihood()));
  }

  private static Message pValues(Message request) {
    double[][] all = request.matrix("replicates");
    double[][] succeeded = Replicates.succeeded(all);
    return new Message()
        .with("p", Replicates.pValues(request.doubles("observed"), succeeded))
        .with("failed", all.length - succeeded.length);
  }
}
