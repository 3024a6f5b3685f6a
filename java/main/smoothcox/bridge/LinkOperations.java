package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import smoothcox.cox.Newton;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.link.CrossValidation;
import smoothcox.link.Fitter;
import smoothcox.link.Forecaster;
import smoothcox.link.Inference;
import smoothcox.link.LinearityTest;
import smoothcox.link.Link;
import smoothcox.link.LocalFits;
import smoothcox.link.Metric;
import smoothcox.link.Model;
import smoothcox.link.Resampler;
import smoothcox.link.ScoreTest;
import smoothcox.link.SingleIndex;
import smoothcox.link.Smoother;
import smoothcox.numerics.Matrices;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Confidence;
import smoothcox.resampling.Limits;
import smoothcox.resampling.Replicates;
import smoothcox.smoothing.Kernel;

/**
 * The operations behind {@code cox_link()}, its methods and {@code link_test()}.
 *
 * <p>Directions travel in the user's units, scaled so that the index has standard deviation 1.
 * Nodes, slopes and {@code at} refer to that index less its mean.
 */
final class LinkOperations {
  private static final int DEFAULT_POINTS = 101;

  private LinkOperations() {}

  static Message run(String action, Message request, Work work) {
    Model model = model(request);
    return switch (action) {
      case "search" -> search(request, model);
      case "finish" -> finish(request, model);
      case "resample" -> resample(request, model, work);
      case "spread" -> spread(request, model);
      case "cross_validate" -> crossValidate(request, model, work);
      case "bands" -> bands(request, model);
      case "patients" -> patients(request, model);
      case "predict" -> predict(request, model, work);
      case "residuals" -> residuals(request, model);
      case "test" -> test(request, model, work);
      default -> throw Operations.unknown(action);
    };
  }

  private static Model model(Message request) {
    SurvivalData data = Requests.data(request);
    boolean span = request.has("span");
    Smoother smoother =
        new Smoother(
            Kernel.named(request.text("kernel")),
            request.number(span ? "span" : "bandwidth"),
            span,
            request.integer("degree"),
            request.number("min_events"),
            false);
    return new Model(data, smoother, Metric.of(data), request.flag("fix_direction"));
  }

  private static double[] direction(Message request, Model model) {
    return model.data().scaling().standardCoefficients(request.doubles("direction"));
  }

  private static Message search(Message request, Model model) {
    SurvivalData data = model.data();
    double[] start = request.has("direction") ? direction(request, model) : new double[0];
    Fitter.Search found = Fitter.search(model, Requests.cox(request, data), start);
    return new Message()
        .with("direction", data.scaling().userCoefficients(found.direction()))
        .with("rounds", (double) found.rounds())
        .with("converged", found.converged() ? 1 : 0.0)
        .with("reached", Arrays.stream(found.reached()).map(data::userLogLikelihood).toArray());
  }

  /** The link along the direction; undersmoothed if the request says {@code corrected}. */
  private static Message finish(Message request, Model model) {
    SurvivalData data = model.data();
    double[] direction = direction(request, model);
    Fitter.FinalLink found = Fitter.finalLink(centring(request, model), direction);
    Link link = found.estimates().link();
    return new Message()
        .with("nodes", link.nodes())
        .with("slopes", link.slopes())
        .with("stabilised", found.estimates().stabilised())
        .with("bandwidths", found.bandwidths())
        .with("range", found.range())
        .with("df", model.free() + found.degreesOfFreedom())
        .with(
            "loglik", data.userLogLikelihood(new SingleIndex(direction, link).logLikelihood(data)))
        .with("cox_slope", model.metric().inner(direction, Requests.cox(request, data)));
  }

  private static Model centring(Message request, Model model) {
    return request.flag("corrected") ? model.corrected() : model;
  }

  private static Message resample(Message request, Model model, Work work) {
    Resampler resampler =
        new Resampler(
            model,
            direction(request, model),
            request.doubles("nodes"),
            request.doubles("centre_nodes"));
    double[][] rows =
        Requests.replicates(request)
            .run(work, "Resampling", resampler.width(), resampler::replicate);
    for (double[] row : rows) {
      double[] direction = model.data().scaling().userCoefficients(row);
      System.arraycopy(direction, 0, row, 0, direction.length);
    }
    return new Message().with("replicates", rows);
  }

  /** The replicates' covariance as they are and at unit length, and their mean angle. */
  private static Message spread(Message request, Model model) {
    double[][] scaled = Replicates.succeeded(request.matrix("directions"));
    double[][] unit = new double[scaled.length][];
    Arrays.setAll(
        unit, k -> Vectors.scaled(1 / Math.sqrt(Vectors.dot(scaled[k], scaled[k])), scaled[k]));
    double[] estimate = direction(request, model);
    double angle =
        Arrays.stream(scaled)
            .map(model.data().scaling()::standardCoefficients)
            .mapToDouble(direction -> model.metric().angle(direction, estimate))
            .average()
            .orElse(Double.NaN);
    return new Message()
        .with("scaled", Matrices.gram(Replicates.factors(scaled)))
        .with("unit", Matrices.gram(Replicates.factors(unit)))
        .with("angle", Math.toDegrees(angle));
  }

  private static Message crossValidate(Message request, Model model, Work work) {
    boolean spans = request.text("over").equals("span");
    List<Smoother> candidates =
        Arrays.stream(request.doubles("candidates"))
            .mapToObj(size -> model.smoother().withSize(size, spans))
            .toList();
    boolean martingale = request.text("criterion").equals("martingale");
    var validation = new CrossValidation(model, direction(request, model), candidates, martingale);
    return Requests.crossValidate(
        request, model.data(), work, candidates.size(), validation::errors);
  }

  private static SingleIndex estimate(Message request, Model model) {
    return new SingleIndex(
        direction(request, model), new Link(request.doubles("nodes"), request.doubles("slopes")));
  }

  private static Inference inference(Message request, Model model) {
    SingleIndex estimate = estimate(request, model);
    double[] nodes = request.doubles("centre_nodes");
    List<Inference.Replicate> replicates = new ArrayList<>();
    if (request.has("directions")) {
      double[][] directions = request.matrix("directions");
      double[][] slopes = request.matrix("replicate_slopes");
      for (int k = 0; k < directions.length; k++) {
        if (Vectors.allFinite(directions[k])) {
          double[] direction = model.data().scaling().standardCoefficients(directions[k]);
          replicates.add(
              new Inference.Replicate(k, new SingleIndex(direction, new Link(nodes, slopes[k]))));
        }
      }
    }
    Link centre = new Link(nodes, request.doubles("centre_slopes"));
    double events = Vectors.sum(model.data().eventWeights());
    double inflation =
        request.flag("corrected") ? Inference.smallSampleFactor(events, request.number("df")) : 1;
    return new Inference(
        estimate, new SingleIndex(estimate.direction(), centre), replicates, inflation);
  }

  private static Message bands(Message request, Model model) {
    Inference inference = inference(request, model);
    double[] direction = inference.estimate().direction();
    LocalFits fits = model.along(direction);
    double[] at =
        request.has("at")
            ? request.doubles("at")
            : Inference.evenly(
                fits.events().quantile(0.05), fits.events().quantile(0.95), DEFAULT_POINTS);
    Confidence confidence = Requests.confidence(request);
    if (!request.flag("slope")) {
      return Requests.limits(inference.link(at, confidence)).with("at", at);
    }
    double[] exact = exactSlopes(fits, at);
    double[] centre =
        request.flag("corrected")
            ? exactSlopes(centring(request, model).along(direction), at)
            : exact;
    return Requests.limits(inference.slope(at, exact, centre, confidence)).with("at", at);
  }

  /** Past the events the slope is that at the last of them, as in the link. */
  private static double[] exactSlopes(LocalFits fits, double[] at) {
    double[] within =
        Arrays.stream(at)
            .map(v -> Math.max(fits.events().first(), Math.min(fits.events().last(), v)))
            .toArray();
    return fits.solve(within, Newton.EXACT).link().slopes();
  }

  /** Each new patient's index, or the link at it. */
  private static Message patients(Message request, Model model) {
    Inference inference = inference(request, model);
    Confidence confidence = Requests.confidence(request);
    boolean index = request.flag("index");
    return Requests.limits(
        Arrays.stream(request.matrix("new_x"))
            .map(model.data().scaling()::standardCovariates)
            .map(
                x ->
                    inference.interval(
                        fit -> index ? Vectors.dot(x, fit.direction()) : fit.at(x), confidence))
            .toArray(Limits[]::new));
  }

  private static Message predict(Message request, Model model, Work work) {
    double[] times =
        request.text("type").equals("quantile") ? new double[0] : request.doubles("at");
    int[] stratum = request.ints("new_stratum");
    long seed = (long) request.number("fit_seed");
    var forecaster =
        new Forecaster(model.data(), inference(request, model), seed, times, stratum, work);
    double[][] x = request.matrix("new_x");
    double[] offset = request.doubles("new_offset");
    Scaling scaling = model.data().scaling();
    return Requests.predictions(
        request, work, i -> forecaster.of(scaling.standardCovariates(x[i]), offset[i], stratum[i]));
  }

  private static Message residuals(Message request, Model model) {
    SurvivalData data = model.data();
    SingleIndex fit = estimate(request, model);
    return Requests.residuals(
        request,
        data,
        () -> data.toCallerOrder(fit.martingaleResiduals(data)),
        () -> fit.schoenfeldResiduals(data));
  }

  private static Message test(Message request, Model given, Work work) {
    Model model = LinearityTest.tested(given, direction(request, given));
    Replicates replicates = Requests.replicates(request);
    if (request.flag("bootstrap")) {
      LinearityTest test = new LinearityTest(model);
      return new Message()
          .with("statistic", test.statistic())
          .with("replicates", replicates.run(work, "Bootstrapping", 1, test::replicate));
    }
    ScoreTest test = new ScoreTest(model, work);
    return new Message()
        .with("statistic", test.statistic())
        .with("replicates", replicates.run(work, "Simulating the null", 1, test::replicate));
  }
}
