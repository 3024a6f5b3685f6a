package smoothcox.bridge;

import java.util.Arrays;
import java.util.Optional;
import smoothcox.answers.Bands;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.data.WildValues;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;
import smoothcox.resampling.Limits;
import smoothcox.smoothing.Curve;
import smoothcox.smoothing.EventSpread;
import smoothcox.smoothing.Kernel;
import smoothcox.smoothing.Windows;
import smoothcox.timevarying.BandwidthSearch;
import smoothcox.timevarying.Candidate;
import smoothcox.timevarying.Defaults;
import smoothcox.timevarying.LocalAnalysis;
import smoothcox.timevarying.LocalEffects;
import smoothcox.timevarying.LocalFit;
import smoothcox.timevarying.LocalFits;
import smoothcox.timevarying.LocalModel;
import smoothcox.timevarying.Summary;
import smoothcox.timevarying.TimeVaryingModel;

/** The operations behind {@code cox_tv()} and its methods. */
final class TimeVaryingOperations {
  private TimeVaryingOperations() {}

  enum Boundary {
    FIT,
    HOLD
  }

  enum ConstMethod {
    PROFILE,
    INTEGRAL
  }

  /** What R's {@code tv_settings()} sends. */
  record Settings(
      CoxRequest rows,
      Optional<Double> bandwidth,
      Optional<Double> span,
      Kernel kernel,
      int degree,
      Boundary boundary,
      ConstMethod constMethod,
      Optional<Double> minEvents,
      int[] varying,
      double origin,
      double tau) {

    /** With neither a bandwidth nor a span, the bandwidth is infinite for now. */
    LocalModel model() {
      SurvivalData data = rows.data();
      EventSpread events = LocalModel.eventsOf(data);
      double least = minEvents.orElse(Defaults.leastEvents(events, varying.length * (degree + 1)));
      double size = span.orElse(bandwidth.orElse(Double.POSITIVE_INFINITY));
      return new LocalModel(
          data,
          Windows.sized(kernel, events, size, span.isPresent(), least),
          degree,
          varying,
          constMethod == ConstMethod.INTEGRAL,
          new LocalModel.FollowUp(origin, tau, boundary == Boundary.HOLD),
          rows.coefficients(data),
          rows.coxPenalty());
    }
  }

  /** What R's {@code tv_arguments()} sends: the settings with the fitted curves. */
  record Stored(Settings settings, double[] nodes, double[][] curve, double[][] penalty) {
    Stored {
      Decoder.requireLength("curve", curve.length, nodes.length);
      Decoder.requireLength("penalty", penalty.length, nodes.length);
    }

    LocalFit fit() {
      LocalModel model = settings.model();
      double[][] values =
          Arrays.stream(curve)
              .map(model.data().scaling()::standardCoefficients)
              .toArray(double[][]::new);
      return new LocalFit(model, new Curve(nodes, values), penalty, true);
    }
  }

  record CoxTv(Stored stored, boolean corrected) implements FitRequest {
    @Override
    public FittedModel fitted() {
      return new TimeVaryingModel(stored.fit(), corrected);
    }
  }

  private static double[][] inUserUnits(LocalModel model, double[][] values) {
    return Arrays.stream(values)
        .map(model.data().scaling()::userCoefficients)
        .toArray(double[][]::new);
  }

  record Estimate(Settings settings) implements Operation {
    @Override
    public Message run(Work work) {
      boolean choose = settings.bandwidth().isEmpty() && settings.span().isEmpty();
      LocalAnalysis analysis = LocalAnalysis.of(settings.model(), choose, work);
      LocalFit fit = analysis.fit();
      LocalModel model = fit.model();
      Summary summary = analysis.summary();
      Scaling scaling = model.data().scaling();
      Message reply = new Message();
      analysis
          .search()
          .ifPresent(
              search ->
                  reply
                      .with("candidates", search.candidates())
                      .with("criterion", search.criterion()));
      return reply
          .with("bandwidth", model.windows().bandwidth())
          .with("min_events", settings.minEvents().orElse(model.windows().leastEvents()))
          .with("nodes", fit.curve().nodes())
          .with("curve", inUserUnits(model, fit.curve().values()))
          .with("penalty", fit.penalty())
          .with("converged", fit.converged())
          .with("wild", WildValues.furthest(model.data(), settings.varying()))
          .with("coefficients", scaling.userCoefficients(summary.coefficients()))
          .with("covariance", scaling.userCovariance(summary.covariance()))
          .with("loglik", model.data().userLogLikelihood(summary.logLikelihood()))
          .with("df", summary.degreesOfFreedom());
    }
  }

  /** The local fits at exactly the given times. */
  record Solve(Stored stored, double[] at) implements Operation {
    @Override
    public Message run(Work work) {
      LocalFit fit = stored.fit();
      LocalFits fits = LocalFits.at(fit, at, work);
      return new Message()
          .with("curve", inUserUnits(fit.model(), fits.values()))
          .with("penalty", fits.penalties());
    }
  }

  record EffectBands(
      Stored stored,
      Optional<double[]> at,
      double[][] contrasts,
      boolean cumulative,
      boolean corrected,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      LocalFit fit = stored.fit();
      double[] times = at.orElseGet(() -> LocalEffects.defaultTimes(fit, corrected));
      // A contrast of the user's coefficients divides standard ones by their scale, as they do.
      double[][] standard = inUserUnits(fit.model(), contrasts);
      LocalEffects effects = new LocalEffects(fit, times, cumulative, corrected, work);
      Limits[][] found =
          Bands.of(standard.length, c -> effects.curve(standard[c]), limits.confidence(), work);
      return new Message()
          .withLimits(found)
          .with("at", times)
          .with("penalty", effects.penalties())
          .with("sparse", effects.sparseTimes())
          .with("abrupt", effects.abruptTimes(standard, found));
    }
  }

  record Candidates(Settings settings) implements Operation {
    @Override
    public Message run(Work work) {
      LocalModel model = settings.model();
      double least = Defaults.leastEvents(model.events(), model.parameters());
      return new Message()
          .with(
              "candidates",
              BandwidthSearch.candidates(model.events(), least, settings.kernel().radius()));
    }
  }

  /** The two ingredients of AIC at the settings' own size of window. */
  record CandidateLikelihood(Settings settings) implements Operation {
    @Override
    public Message run(Work work) {
      LocalModel model = settings.model();
      Optional<Summary> found = LocalAnalysis.ifFittable(model, work).map(LocalAnalysis::summary);
      Message reply = new Message().with("fitted", found.isPresent());
      found.ifPresent(
          summary ->
              reply
                  .with("loglik", model.data().userLogLikelihood(summary.logLikelihood()))
                  .with("df", summary.degreesOfFreedom()));
      return reply;
    }
  }

  record CrossValidate(Settings settings, FoldsRequest folds) implements Operation {
    @Override
    public Message run(Work work) {
      LocalModel model = settings.model();
      double least = settings.minEvents().orElseThrow();
      return folds.run(
          model.data(), size -> new Candidate(model, size, folds.spans(), least), work);
    }
  }
}
