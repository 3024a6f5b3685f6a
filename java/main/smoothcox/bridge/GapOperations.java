package smoothcox.bridge;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import smoothcox.answers.Bands;
import smoothcox.cox.CoxFit;
import smoothcox.data.SurvivalData;
import smoothcox.gaptime.Benefit;
import smoothcox.gaptime.Estimate;
import smoothcox.gaptime.FittedGapModel;
import smoothcox.gaptime.GapCandidate;
import smoothcox.gaptime.GapContrast;
import smoothcox.gaptime.GapFit;
import smoothcox.gaptime.GapLayout;
import smoothcox.gaptime.GapModel;
import smoothcox.gaptime.LackOfFit;
import smoothcox.gaptime.Resampler;
import smoothcox.gaptime.Resamples;
import smoothcox.gaptime.Spells;
import smoothcox.gaptime.Treatment;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;
import smoothcox.smoothing.Kernel;

/** The operations behind {@code cox_gap()}, its methods and {@code gof_test()}. */
final class GapOperations {
  private GapOperations() {}

  /** What R's {@code gap_data()} sends: the rows, with a column of times and doses per curve. */
  record Treated(CoxRequest rows, Columns treated, Columns dose) {
    Treated {
      Decoder.requireLength("treated", treated.rows(), rows.rows().stop().length);
      Decoder.requireLength("dose", dose.values().length, treated.values().length);
    }

    Spells spells() {
      SurvivalData data = rows.data();
      return new Spells(
          data,
          IntStream.range(0, treated.count())
              .mapToObj(k -> Treatment.of(data, treated.column(k), dose.column(k)))
              .toList());
    }
  }

  /** What R's {@code gap_settings()} sends. */
  record Settings(
      Treated rows,
      Optional<Double> bandwidth,
      Optional<Double> span,
      Kernel kernel,
      double minEvents,
      int maxRounds,
      double[] step,
      double[] stepPenalty,
      boolean balance) {

    /** With neither a bandwidth nor a span, the span is 1 until cross-validation sets it. */
    GapModel model() {
      return GapModel.of(rows.spells(), kernel, step, stepPenalty, maxRounds, balance)
          .sized(bandwidth.orElse(span.orElse(1.0)), bandwidth.isEmpty(), minEvents);
    }
  }

  /** Fitted effects, as {@link #reply} sent them to R. */
  record Stored(double[] nodes, int[] nodeCounts, double[] effects) {
    Stored {
      Decoder.requireLength("nodes", nodes.length, Arrays.stream(nodeCounts).sum());
    }

    Estimate estimate() {
      double[][] byCurve = new double[nodeCounts.length][];
      for (int k = 0, at = 0; k < nodeCounts.length; at += nodeCounts[k++]) {
        byCurve[k] = Arrays.copyOfRange(nodes, at, at + nodeCounts[k]);
      }
      return new Estimate(new GapLayout(effects.length - nodes.length, byCurve), effects);
    }
  }

  /** What R's {@code gap_resamples()} sends. */
  record Resampled(Stored centre, double[][] replicates, long seed, boolean corrected) {
    Resamples resamples() {
      return new Resamples(centre.estimate(), replicates, seed, corrected);
    }
  }

  record CoxGap(Treated rows, Stored stored, Optional<Resampled> resampled) implements FitRequest {
    @Override
    public FittedModel fitted() {
      return new FittedGapModel(
          rows.spells(), stored.estimate(), resampled.map(Resampled::resamples));
    }
  }

  private static Message reply(Estimate estimate) {
    double[][] nodes = estimate.layout().nodes();
    return new Message()
        .with("nodes", Arrays.stream(nodes).flatMapToDouble(Arrays::stream).toArray())
        .with("node_counts", Arrays.stream(nodes).mapToInt(own -> own.length).toArray())
        .with("effects", estimate.effects());
  }

  /** The Cox model with a step at each treatment. It has no coefficients if a column is aliased. */
  record Step(Treated rows) implements Operation {
    @Override
    public Message run(Work work) {
      SurvivalData data = rows.spells().stepData();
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
  }

  record CrossValidate(Settings settings, FoldsRequest folds) implements Operation {
    @Override
    public Message run(Work work) {
      GapModel model = settings.model();
      return folds.run(
          GapCandidate.sortable(model.spells()),
          size -> new GapCandidate(model.sized(size, folds.spans(), settings.minEvents())),
          work);
    }
  }

  record Fit(Settings settings) implements Operation {
    @Override
    public Message run(Work work) {
      GapModel model = settings.model();
      model.windows().forEach(windows -> windows.requireMoreThan(2));
      GapFit fit = GapFit.of(model);
      return reply(fit.estimate())
          .with("coefficients", fit.coefficients())
          .with("stabilised", fit.stabilised())
          .with("loglik", fit.logLikelihood())
          .with("df", fit.degreesOfFreedom())
          .with("converged", fit.converged())
          .with("rounds", (double) fit.rounds());
    }
  }

  record Resample(Settings settings, boolean corrected, Replicates replicates)
      implements Operation {
    @Override
    public Message run(Work work) {
      GapModel model = settings.model();
      Resampler resampler = new Resampler(corrected ? model.undersmoothed() : model);
      Estimate centre = resampler.centre();
      return reply(centre)
          .with("converged", resampler.converged())
          .withReplicates(
              replicates.run(work, "Resampling", resampler.width(), resampler::replicate),
              new Message.Part("effects", centre.effects().length),
              new Message.Part("coefficients", model.spells().columns()));
    }
  }

  /** Bands that need no data. Each contrast has its own column of {@code at}. */
  record EffectBands(
      Stored stored,
      Optional<Resampled> resampled,
      Columns at,
      double[][] contrasts,
      double[][] contrastTreated,
      boolean cumulative,
      ConfidenceRequest limits)
      implements Operation {
    @Override
    public Message run(Work work) {
      Estimate estimate = stored.estimate();
      Optional<Resamples> resamples = resampled.map(Resampled::resamples);
      IntFunction<CurveEstimate> curves =
          i -> {
            GapContrast contrast = new GapContrast(contrasts[i], contrastTreated[i], cumulative);
            return GapContrast.curve(List.of(contrast), estimate, resamples, at.column(i));
          };
      return new Message()
          .withLimits(Bands.of(contrasts.length, curves, limits.confidence(), work));
    }
  }

  /** For each curve, the time since treatment at which the bias correction's first window ends. */
  record FirstWindows(Settings settings) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message().with("ends", settings.model().undersmoothed().firstWindowEnds());
    }
  }

  /** The ends of the first stretch over which a curve's upper limits are below 0. */
  record Significant(double[] times, double[] upper) implements Operation {
    @Override
    public Message run(Work work) {
      Decoder.requireLength("upper", upper.length, times.length);
      return new Message().with("ends", Benefit.firstStretch(times, upper));
    }
  }

  record TestFit(Settings settings, Stored stored, Columns functions, Replicates replicates)
      implements Operation {
    @Override
    public Message run(Work work) {
      double[][] values = new double[functions.count()][];
      Arrays.setAll(values, functions::column);
      LackOfFit test = new LackOfFit(settings.model(), values);
      double[] observed = test.observed(stored.estimate());
      return new Message()
          .with("times", test.times())
          .with("statistics", Arrays.copyOf(observed, test.count()))
          .with("paths", Arrays.copyOfRange(observed, test.count(), observed.length))
          .withReplicates(
              replicates.run(work, "Resampling", test.width(), test::replicate),
              new Message.Part("statistics", test.count()),
              new Message.Part("paths", test.count() * test.times().length));
    }
  }
}
