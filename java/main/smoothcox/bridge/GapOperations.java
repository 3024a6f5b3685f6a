package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.cox.CoxFit;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.gaptime.Contrast;
import smoothcox.gaptime.Estimate;
import smoothcox.gaptime.GapFit;
import smoothcox.gaptime.GapForecaster;
import smoothcox.gaptime.GapModel;
import smoothcox.gaptime.GapValidation;
import smoothcox.gaptime.LackOfFit;
import smoothcox.gaptime.Layout;
import smoothcox.gaptime.Resampler;
import smoothcox.gaptime.Resamples;
import smoothcox.gaptime.Spells;
import smoothcox.gaptime.Treatment;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;
import smoothcox.smoothing.Kernel;
import smoothcox.smoothing.Windows;

/** The operations behind {@code cox_gap()}, its methods and {@code gof_test()}. */
final class GapOperations {
  private GapOperations() {}

  static Message run(String action, Message request, Work work) {
    return switch (action) {
      case "step" -> step(spells(request), work);
      case "cross_validate" -> crossValidate(request, model(request), work);
      case "fit" -> fit(model(request));
      case "resample" -> resample(request, model(request), work);
      case "limits" -> limits(request, work);
      case "predict" -> predict(request, spells(request), work);
      case "residuals" -> residuals(request, spells(request));
      case "lack_of_fit" -> lackOfFit(request, model(request), work);
      default -> throw Operations.unknown(action);
    };
  }

  private static Spells spells(Message request) {
    SurvivalData data = Requests.data(request);
    double[][] times = columns(request, "treated", data.rows());
    double[][] doses = columns(request, "dose", data.rows());
    return new Spells(
        data,
        IntStream.range(0, times.length)
            .mapToObj(k -> Treatment.of(data, times[k], doses[k]))
            .toList());
  }

  private static double[][] columns(Message request, String name, int rows) {
    double[] flat = request.doubles(name);
    double[][] columns = new double[flat.length / rows][];
    Arrays.setAll(columns, k -> Arrays.copyOfRange(flat, k * rows, (k + 1) * rows));
    return columns;
  }

  /** With neither a bandwidth nor a span in the request, the span is 1 for now. */
  private static GapModel model(Message request) {
    Spells spells = spells(request);
    Kernel kernel = Kernel.named(request.text("kernel"));
    boolean isSpan = !request.has("bandwidth");
    double span = request.has("span") ? request.number("span") : 1;
    double size = isSpan ? span : request.number("bandwidth");
    double least = request.number("min_events");
    List<Windows> windows =
        spells.treatments().stream()
            .map(own -> Windows.sized(kernel, own.events(spells.data()), size, isSpan, least))
            .toList();
    double[] scales = spells.scales();
    double[] step = new Scaling(scales, scales).standardCoefficients(request.doubles("step"));
    return new GapModel(
        spells,
        windows,
        step,
        request.doubles("step_penalty"),
        request.integer("max_rounds"),
        false);
  }

  /** The coefficients are left out if a column cannot be estimated. */
  private static Message step(Spells spells, Work work) {
    SurvivalData data = spells.stepData();
    CoxFit fit = CoxFit.of(data);
    Message reply = new Message().with("estimable", fit.estimable());
    if (fit.estimable().length < data.columns()) {
      return reply;
    }
    return reply
        .with("coefficients", data.scaling().userCoefficients(fit.solution().estimate()))
        .with("covariance", data.scaling().userCovariance(fit.covariance(work)))
        .with("penalty", fit.solution().penalty())
        .with("loglik", data.userLogLikelihood(fit.logLikelihood()));
  }

  private static Message crossValidate(Message request, GapModel model, Work work) {
    boolean spans = request.text("over").equals("span");
    List<GapModel> candidates =
        Arrays.stream(request.doubles("candidates"))
            .mapToObj(size -> model.sized(size, spans, request.number("min_events")))
            .toList();
    GapValidation validation =
        new GapValidation(candidates, request.text("criterion").equals("martingale"));
    return Requests.crossValidate(
        request,
        GapValidation.keyed(model.spells()),
        work,
        candidates.size(),
        (folds, fold) -> Optional.of(validation.errors(folds, fold)));
  }

  private static Message fit(GapModel model) {
    model.windows().forEach(windows -> windows.requireMoreThan(2));
    GapFit fit = GapFit.of(model);
    return reply(fit.estimate())
        .with("coefficients", fit.coefficients())
        .with("stabilised", fit.stabilised())
        .with("loglik", fit.logLikelihood())
        .with("df", fit.degreesOfFreedom())
        .with("converged", fit.converged() ? 1 : 0.0)
        .with("rounds", (double) fit.rounds());
  }

  private static Message reply(Estimate estimate) {
    double[][] nodes = estimate.layout().nodes();
    return new Message()
        .with("nodes", Arrays.stream(nodes).flatMapToDouble(Arrays::stream).toArray())
        .with("node_counts", Arrays.stream(nodes).mapToInt(own -> own.length).toArray())
        .with("effects", estimate.effects());
  }

  /** Reads back what {@link #reply} sent, under names with a prefix. */
  private static Estimate estimate(Message request, String prefix) {
    double[] flat = request.doubles(prefix + "nodes");
    int[] counts = request.ints(prefix + "node_counts");
    double[][] nodes = new double[counts.length][];
    for (int k = 0, at = 0; k < counts.length; at += counts[k++]) {
      nodes[k] = Arrays.copyOfRange(flat, at, at + counts[k]);
    }
    double[] effects = request.doubles(prefix + "effects");
    return new Estimate(new Layout(effects.length - flat.length, nodes), effects);
  }

  private static Message resample(Message request, GapModel model, Work work) {
    Resampler resampler = new Resampler(request.flag("corrected") ? model.undersmoothed() : model);
    return reply(resampler.centre())
        .with("converged", resampler.converged() ? 1 : 0.0)
        .with(
            "replicates",
            Requests.replicates(request)
                .run(work, "Resampling", resampler.width(), resampler::replicate));
  }

  private static Optional<Resamples> resamples(Message request) {
    if (!request.has("resampled_replicates")) {
      return Optional.empty();
    }
    return Optional.of(
        new Resamples(
            estimate(request, "resampled_"),
            request.matrix("resampled_replicates"),
            (long) request.number("resampled_seed"),
            request.flag("resampled_corrected")));
  }

  /** Needs no data. Each contrast has its own column of {@code at}. */
  private static Message limits(Message request, Work work) {
    Estimate estimate = estimate(request, "");
    Optional<Resamples> resamples = resamples(request);
    double[][] weights = request.matrix("contrasts");
    double[][] treated = request.matrix("contrast_treated");
    double[][] at = Matrices.transpose(request.matrix("at"));
    Limits[][] limits = new Limits[weights.length][];
    work.forEach(
        "Computing bands",
        limits.length,
        i -> {
          Contrast contrast = new Contrast(weights[i], treated[i], request.flag("cumulative"));
          limits[i] =
              resamples.isPresent()
                  ? contrast.limits(estimate, resamples.get(), at[i], Requests.confidence(request))
                  : contrast.points(estimate, at[i]);
        });
    return Requests.limits(limits);
  }

  private static Message predict(Message request, Spells spells, Work work) {
    double[] times =
        request.text("type").equals("quantile") ? new double[0] : request.doubles("at");
    GapForecaster forecaster =
        new GapForecaster(spells, estimate(request, ""), resamples(request), times, work);
    double[][] x = request.matrix("new_x");
    double[] offset = request.doubles("new_offset");
    int[] stratum = request.ints("new_stratum");
    double[][] treated = request.matrix("new_treated");
    double[][] dose = request.matrix("new_dose");
    return Requests.predictions(
        request,
        work,
        i ->
            forecaster.of(
                new GapForecaster.Patient(x[i], offset[i], stratum[i], treated[i], dose[i])));
  }

  private static Message residuals(Message request, Spells spells) {
    Estimate estimate = estimate(request, "");
    return Requests.residuals(
        request,
        spells.data(),
        () -> estimate.martingaleResiduals(spells),
        () -> estimate.schoenfeldResiduals(spells));
  }

  private static Message lackOfFit(Message request, GapModel model, Work work) {
    LackOfFit test = new LackOfFit(model, columns(request, "functions", model.data().rows()));
    return new Message()
        .with("times", test.times())
        .with("observed", test.observed(estimate(request, "")))
        .with(
            "replicates",
            Requests.replicates(request).run(work, "Resampling", test.width(), test::replicate));
  }
}
