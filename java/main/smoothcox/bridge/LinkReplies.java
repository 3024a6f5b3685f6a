package smoothcox.bridge;

import java.util.Arrays;
import smoothcox.data.SurvivalData;
import smoothcox.link.DirectionReport;
import smoothcox.link.KernelModel;
import smoothcox.link.SingleIndex;

/** The parts of a reply that spline and kernel links share. */
final class LinkReplies {
  private LinkReplies() {}

  /** Where a search for the direction ended. */
  static Message searched(
      SurvivalData data, double[] direction, int rounds, boolean converged, double[] reached) {
    return new Message()
        .with("direction", data.scaling().userCoefficients(direction))
        .with("rounds", (double) rounds)
        .with("converged", converged)
        .with("reached", Arrays.stream(reached).map(data::userLogLikelihood).toArray());
  }

  /** Adds a fitted link, under names that begin with {@code prefix}. */
  static Message withLink(
      Message reply,
      String prefix,
      LinkSettings settings,
      KernelModel model,
      SingleIndex fit,
      double df) {
    SurvivalData data = model.data();
    double[] cox = settings.rows().coefficients(data);
    return reply
        .with(prefix + "nodes", fit.link().nodes())
        .with(prefix + "slopes", fit.link().slopes())
        .with(prefix + "df", model.free() + df)
        .with(prefix + "loglik", data.userLogLikelihood(fit.logLikelihood(data)))
        .with(prefix + "cox_slope", model.metric().inner(fit.direction(), cox));
  }

  /** Adds the direction's tests and errors. */
  static Message withReport(Message reply, DirectionReport report) {
    return reply
        .with("report.coefficients", report.coefficients())
        .with("report.covariance", report.covariance())
        .with("report.unit", report.unit())
        .with("report.effects", report.effects())
        .with("report.effect_errors", report.effectErrors())
        .with("report.angle", report.degrees())
        .with("report.agreement", report.agreement());
  }
}
