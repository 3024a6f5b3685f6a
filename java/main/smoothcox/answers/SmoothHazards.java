package smoothcox.answers;

import java.util.Arrays;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.model.CurveEstimate;
import smoothcox.model.FittedModel;
import smoothcox.model.Frailty;
import smoothcox.model.HazardErrors;
import smoothcox.model.Subject;
import smoothcox.numerics.Exponentials;
import smoothcox.numerics.Sorted;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * Subjects' hazards under one model, h(t) = exp(eta(subject, t)) h0(t), where h0 is the model's own
 * baseline hazard if that is smooth, and otherwise a {@link PoissonSpline}. So the ratio of two
 * subjects' hazards is exactly the model's hazard ratio.
 */
public final class SmoothHazards {
  /** The hazard is integrated in this many steps with equal numbers of events, and as many even. */
  private static final int STEPS = 40;

  /** The relative step of a numerical derivative. */
  private static final double NUDGE = 0.01;

  /**
   * A stratum's baseline.
   *
   * @param smoothed absent if the model's own baseline is smooth, or if there are no events
   * @param hazard at each time; NaN before anyone is at risk
   * @param increments its integral over each step
   */
  record Stratum(Optional<PoissonSpline> smoothed, double[] hazard, double[] increments) {}

  /**
   * What is known of one subject at each time, with any {@link Frailty} averaged over.
   *
   * @param hazard NaN outside the subject's follow-up
   * @param cumulative the hazard from the origin where the frailty is 0, and last that to the start
   */
  record Values(double[] hazard, double[] cumulative, Frailty frailty) {
    double beforeStart() {
      return cumulative[hazard.length];
    }

    /** Minus the log of survival from the start to the j-th time. */
    double sinceStart(int j) {
      return frailty.marginal(cumulative[j]) - frailty.marginal(beforeStart());
    }
  }

  final FittedModel model;
  final double[] times;
  final double start;

  /** Whether the event ends follow-up, as it does unless it can recur. */
  final boolean terminal;

  final Optional<Function<Subject, CurveEstimate>> own;
  final Optional<SmoothHazardErrors> errors;

  private final double[] jumps;
  private final double[] stepEnds;

  /** The steps that are complete at each time, and last at the start. */
  private final int[] completed;

  /** Gives eta in the middle of each step, and then at each time. */
  private final BiConsumer<Subject, double[]> logRisks;

  private final Map<Integer, Stratum> strata = new ConcurrentHashMap<>();

  /**
   * Does the work that all subjects share.
   *
   * @param times ascending and distinct
   * @param start survival is counted from it; minus infinity if from the origin
   */
  public SmoothHazards(
      FittedModel fitted,
      double[] times,
      double start,
      boolean terminal,
      boolean withErrors,
      Work work) {
    this.times = times;
    this.start = start;
    this.terminal = terminal;
    stepEnds = stepEnds(fitted.data().timeline());
    model = fitted.exactAt(stepEnds);
    own = model.logHazards(times, work);
    double[] breaks = Sorted.union(times, History.lastEventsBy(model, Math.nextDown(start)));
    Optional<HazardErrors> known =
        withErrors ? Optional.of(model.hazardErrors(breaks, work)) : Optional.empty();
    jumps = known.map(HazardErrors::baselineJumps).orElseGet(model::baselineJumps);
    completed = new int[times.length + 1];
    Arrays.setAll(
        completed,
        j -> Math.max(0, Sorted.countUpTo(stepEnds, j < times.length ? times[j] : start) - 1));
    int steps = stepEnds.length - 1;
    double[] at = new double[steps + times.length];
    Arrays.setAll(at, i -> i < steps ? (stepEnds[i] + stepEnds[i + 1]) / 2 : times[i - steps]);
    logRisks = model.exactLogRelativeHazards(at);
    errors = known.map(ofHazards -> new SmoothHazardErrors(this, ofHazards, jumps, work));
  }

  private double[] stepEnds(Timeline timeline) {
    double[] entries =
        IntStream.range(0, timeline.strata())
            .mapToDouble(s -> EventsAndExposure.entry(timeline, s))
            .filter(Double::isFinite)
            .toArray();
    double first = Arrays.stream(entries).min().orElseThrow();
    double last =
        Math.max(
            first,
            Math.min(times[times.length - 1], Arrays.stream(timeline.stop).max().orElseThrow()));
    double[] even = new double[STEPS];
    Arrays.setAll(even, k -> first + (last - first) * k / STEPS);
    double[] all =
        Sorted.union(
            even,
            times,
            new double[] {start, last},
            Sorted.between(timeline.times, first, last, STEPS));
    return Sorted.between(all, first, last, all.length);
  }

  Stratum stratum(int number) {
    return strata.computeIfAbsent(number, s -> own.isPresent() ? modelsOwn(s) : smoothed(s));
  }

  /** A fitted row of a stratum, so that what is found for the stratum depends on no patient. */
  private Subject anyRow(int stratum) {
    return model.subject(model.data().timeline().stratumRows[stratum]);
  }

  /** The subject whose hazard is a stratum's baseline: at the centre, and never treated. */
  Subject centre(int stratum) {
    Subject row = anyRow(stratum);
    return new Subject(
        new double[row.covariates().length],
        0,
        stratum,
        Vectors.filled(row.treated().length, Double.POSITIVE_INFINITY),
        new double[row.dose().length],
        row.traits());
  }

  private Stratum modelsOwn(int stratum) {
    Subject row = anyRow(stratum);
    double[] hazard = own.orElseThrow().apply(row).estimate().clone();
    double entry = EventsAndExposure.entry(model.data().timeline(), stratum);
    for (int j = 0; j < times.length; j++) {
      double log = hazard[j] - model.logRelativeHazard(row, times[j]);
      hazard[j] = times[j] >= entry ? Math.exp(log) : Double.NaN;
    }
    Timeline grid = model.jumpTimeline();
    double[] increments = new double[stepEnds.length - 1];
    for (int b = 0; b < increments.length; b++) {
      int from = grid.groupAfter(stratum, stepEnds[b]);
      increments[b] = Arrays.stream(jumps, from, grid.groupAfter(stratum, stepEnds[b + 1])).sum();
    }
    return new Stratum(Optional.empty(), hazard, increments);
  }

  private Stratum smoothed(int stratum) {
    EventsAndExposure counts = new EventsAndExposure(model.data(), jumps, stratum);
    double[] hazard = new double[times.length];
    double[] increments = new double[stepEnds.length - 1];
    if (counts.times.length == 0) {
      return new Stratum(Optional.empty(), hazard, increments);
    }
    // Events after the end of the analysis were censored, so time at risk ends there too.
    double last = Math.max(counts.times[counts.times.length - 1], model.followUp(centre(stratum)));
    PoissonSpline baseline = new PoissonSpline(counts, last);
    Arrays.setAll(
        hazard,
        j -> times[j] >= counts.entry ? Math.exp(baseline.logHazard(times[j])) : Double.NaN);
    for (int b = 0; b < increments.length; b++) {
      double from = Math.max(stepEnds[b], counts.entry);
      double width = Math.max(0, stepEnds[b + 1] - from);
      increments[b] = width * Math.exp(baseline.logHazard(from + width / 2));
    }
    return new Stratum(Optional.of(baseline), hazard, increments);
  }

  Values of(Subject subject) {
    Stratum baseline = stratum(subject.stratum());
    int steps = stepEnds.length - 1;
    double[] risks = new double[steps + times.length];
    logRisks.accept(subject, risks);
    Exponentials.inPlace(risks);
    double[] sums = new double[steps + 1];
    for (int b = 0; b < steps; b++) {
      sums[b + 1] = sums[b] + risks[b] * baseline.increments()[b];
    }
    double[] cumulative = Vectors.select(sums, completed);
    Frailty frailty = model.frailty(subject);
    double followUp = model.followUp(subject);
    double[] hazard = new double[times.length];
    for (int j = 0; j < times.length; j++) {
      double averaged = terminal ? frailty.slope(cumulative[j]) : frailty.meanRisk();
      hazard[j] =
          times[j] <= followUp ? averaged * risks[steps + j] * baseline.hazard()[j] : Double.NaN;
    }
    return new Values(hazard, cumulative, frailty);
  }

  /** A subject's part in an error, given weights at each time on log h and on log survival. */
  SmoothHazardErrors.Term term(
      Subject subject, Values values, double[] onHazard, double[] onSurvival) {
    double[] ofCumulative = new double[times.length];
    double[] ofStart = new double[times.length];
    Frailty frailty = values.frailty();
    for (int j = 0; j < times.length && terminal; j++) {
      double hazard = values.cumulative()[j];
      // The frail leave sooner if the cumulative hazard is higher, which lowers h.
      double selection =
          hazard > 0 && !frailty.isNone()
              ? Math.log(frailty.slope(hazard * (1 + NUDGE)) / frailty.slope(hazard))
                  / (NUDGE * hazard)
              : 0;
      if (onHazard[j] != 0 || onSurvival[j] != 0) {
        ofCumulative[j] = onHazard[j] * selection - onSurvival[j] * frailty.slope(hazard);
        ofStart[j] = onSurvival[j] * frailty.slope(values.beforeStart());
      }
    }
    return new SmoothHazardErrors.Term(subject, onHazard, ofCumulative, ofStart);
  }
}
