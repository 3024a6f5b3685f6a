package smoothcox.bridge;

import java.util.Arrays;
import smoothcox.cox.Martingales;
import smoothcox.cox.ScoreCells;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Work;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Kernel;
import smoothcox.smoothing.Windows;
import smoothcox.timevarying.BandwidthSearch;
import smoothcox.timevarying.CrossValidation;
import smoothcox.timevarying.Defaults;
import smoothcox.timevarying.EffectBands;
import smoothcox.timevarying.Fit;
import smoothcox.timevarying.Fitter;
import smoothcox.timevarying.Forecaster;
import smoothcox.timevarying.LocalFits;
import smoothcox.timevarying.Model;
import smoothcox.timevarying.Summary;

/** The operations behind {@code cox_tv()} and its methods. */
final class TimeVaryingOperations {
  private TimeVaryingOperations() {}

  static Message run(String action, Message request, Work work) {
    Model model = model(request);
    return switch (action) {
      case "fit" -> fit(request, model, work);
      case "at" -> at(request, stored(request, model), work);
      case "bands" -> bands(request, stored(request, model), work);
      case "predict" -> predict(request, stored(request, model), work);
      case "residuals" -> residuals(request, stored(request, model), work);
      case "candidates" -> candidates(model);
      case "cross_validate" -> crossValidate(request, model, work);
      default -> throw Operations.unknown(action);
    };
  }

  /** With neither a bandwidth nor a span in the request, the bandwidth is infinite for now. */
  static Model model(Message request) {
    SurvivalData data = Requests.data(request);
    EventSpread events = Model.eventsOf(data);
    Kernel kernel = Kernel.named(request.text("kernel"));
    int degree = request.integer("degree");
    int[] varying = request.ints("varying");
    double least =
        request.has("min_events")
            ? request.number("min_events")
            : Defaults.leastEvents(events, varying.length * (degree + 1));
    double bandwidth =
        request.has("bandwidth") ? request.number("bandwidth") : Double.POSITIVE_INFINITY;
    Windows windows =
        request.has("span")
            ? Windows.span(kernel, events, request.number("span"), least)
            : Windows.fixed(kernel, events, bandwidth, least);
    return new Model(
        data,
        windows,
        degree,
        varying,
        request.text("const_method").equals("integral"),
        new Model.FollowUp(
            request.number("origin"),
            request.number("tau"),
            request.text("boundary").equals("hold")),
        Requests.cox(request, data),
        request.doubles("cox_penalty"));
  }

  static Fit stored(Message request, Model model) {
    Scaling scaling = model.data().scaling();
    double[][] values =
        Arrays.stream(request.matrix("curve"))
            .map(scaling::standardCoefficients)
            .toArray(double[][]::new);
    return new Fit(
        model, new Curve(request.doubles("nodes"), values), request.matrix("penalty"), true);
  }

  private static double[][] inUserUnits(Model model, double[][] values) {
    return Arrays.stream(values)
        .map(model.data().scaling()::userCoefficients)
        .toArray(double[][]::new);
  }

  private static Message fit(Message request, Model given, Work work) {
    Message reply = new Message();
    Model model = given;
    Windows windows = given.windows();
    if (given.varying().length > 0 && !request.has("bandwidth") && !request.has("span")) {
      BandwidthSearch search = BandwidthSearch.of(given, work);
      windows =
          Windows.fixed(windows.kernel(), windows.events(), search.best(), windows.leastEvents());
      model = given.withWindows(windows);
      reply.with("candidates", search.candidates()).with("criterion", search.criterion());
    }
    windows.requireMoreThan(model.parameters());
    Fit fit = Fitter.fit(model, work);
    Summary summary = Summary.of(fit, work);
    Scaling scaling = model.data().scaling();
    return reply
        .with("bandwidth", windows.bandwidth())
        .with(
            "min_events",
            request.has("min_events") ? request.number("min_events") : windows.leastEvents())
        .with("nodes", fit.curve().nodes())
        .with("curve", inUserUnits(model, fit.curve().values()))
        .with("penalty", fit.penalty())
        .with("converged", fit.converged() ? 1 : 0.0)
        .with("coefficients", scaling.userCoefficients(summary.coefficients()))
        .with("covariance", scaling.userCovariance(summary.covariance()))
        .with("loglik", model.data().userLogLikelihood(summary.logLikelihood()))
        .with("df", summary.degreesOfFreedom());
  }

  private static Message at(Message request, Fit fit, Work work) {
    LocalFits fits = LocalFits.at(fit, request.doubles("at"), work);
    return new Message()
        .with("curve", inUserUnits(fit.model(), fits.values()))
        .with("penalty", fits.penalties());
  }

  private static Message bands(Message request, Fit fit, Work work) {
    boolean corrected = request.flag("corrected");
    double[] times =
        request.has("at") ? request.doubles("at") : EffectBands.defaultTimes(fit, corrected);
    // A contrast of the user's coefficients divides standard ones by their scale, as they do.
    double[][] contrasts = inUserUnits(fit.model(), request.matrix("contrasts"));
    EffectBands bands =
        EffectBands.of(
            fit,
            new EffectBands.Request(
                times,
                contrasts,
                request.flag("cumulative"),
                corrected,
                Requests.confidence(request)),
            work);
    return Requests.limits(bands.limits())
        .with("at", times)
        .with("penalty", bands.penalty())
        .with("sparse", bands.sparseTimes())
        .with("abrupt", bands.abruptTimes());
  }

  private static Message predict(Message request, Fit fit, Work work) {
    boolean needsEnds =
        !request.text("interval").equals("none") && !request.text("type").equals("quantile");
    double[] times = needsEnds ? Sorted.union(request.doubles("at")) : new double[0];
    Forecaster forecaster = new Forecaster(fit, times, request.flag("corrected"), work);
    double[][] x = request.matrix("new_x");
    double[] offset = request.doubles("new_offset");
    int[] stratum = request.ints("new_stratum");
    Scaling scaling = fit.model().data().scaling();
    return Requests.predictions(
        request, work, i -> forecaster.of(scaling.standardCovariates(x[i]), offset[i], stratum[i]));
  }

  private static Message residuals(Message request, Fit fit, Work work) {
    SurvivalData data = fit.model().data();
    ScoreCells cells =
        ScoreCells.of(data, fit.curve(), fit.model().cellEnds(), ScoreCells.Detail.BASELINE, work);
    return Requests.residuals(
        request,
        data,
        () -> data.toCallerOrder(new Martingales(data, cells).residuals(work)),
        () -> cells.baseline().schoenfeld(data));
  }

  private static Message candidates(Model model) {
    double least = Defaults.leastEvents(model.events(), model.parameters());
    return new Message()
        .with(
            "candidates",
            BandwidthSearch.candidates(model.events(), least, model.windows().kernel().radius()));
  }

  private static Message crossValidate(Message request, Model model, Work work) {
    Kernel kernel = model.windows().kernel();
    double least = request.number("min_events");
    boolean spans = request.text("over").equals("span");
    double[] candidates = request.doubles("candidates");
    CrossValidation validation =
        new CrossValidation(
            model,
            candidates,
            (events, value) -> Windows.sized(kernel, events, value, spans, least),
            request.text("criterion").equals("martingale"));
    return Requests.crossValidate(
        request, model.data(), work, candidates.length, validation::errors);
  }
}
