package smoothcox.answers;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.BiConsumer;
import java.util.function.IntToDoubleFunction;
import java.util.stream.IntStream;
import smoothcox.data.Timeline;
import smoothcox.model.FittedModel;
import smoothcox.model.Subject;
import smoothcox.numerics.Exponentials;

/**
 * Sums r(t) dL0(t), a subject's relative hazard times the baseline's jumps, at a cost for each
 * subject that does not grow with the fitted rows.
 *
 * <p>A stratum with few jumps is summed exactly. A larger one is cut into {@link Panel}s on which
 * the relative hazards of some trial subjects are smooth. Each subject's own is checked on every
 * panel, and a panel that fails is halved for that subject until its parts pass. So nothing is
 * assumed about the form of the model, and a jump in r is found wherever it is.
 */
final class CumulativeHazards {
  /** Up to this many jumps in a stratum, no shortcut is taken. */
  static final int MOST_EXACT = 5000;

  /**
   * The {@link Panel#roughness} that is allowed. It bounds the relative error of a sum, which is a
   * tenth of the least relative standard error that a million events can give.
   */
  private static final double TOLERANCE = 1e-4;

  /** The trial subjects are held to a stricter one, so that most others need no halving. */
  private static final double TRIAL_TOLERANCE = TOLERANCE / 2;

  private static final int TRIALS = 16;

  /** A stratum is tried in at least this many parts, so that a brief effect is not overlooked. */
  private static final int TRIED_PARTS = 256;

  /** A panel that has been halved more often serves too few subjects to keep running weights. */
  private static final int SHARED_DEPTH = 2;

  /** A stratum's panels, none if it is summed exactly, and the log of r at all their nodes. */
  private record Stratum(List<Panel> panels, BiConsumer<Subject, double[]> logRisks, int nodes) {}

  private final FittedModel model;
  private final Timeline timeline;
  private final double[] jumps;
  private final Map<Integer, Stratum> strata = new ConcurrentHashMap<>();

  CumulativeHazards(FittedModel model, double[] jumps) {
    this.model = model;
    this.jumps = jumps;
    timeline = model.jumpTimeline();
  }

  /**
   * A subject's hazard, summed over their stratum's groups from {@code first} up to {@code end}.
   */
  Staircase of(Subject subject, int first, int end) {
    if (end <= first) {
      return Staircase.of(new double[0], new double[0]);
    }
    Stratum stratum = strata.computeIfAbsent(subject.stratum(), this::prepare);
    double[] risks = new double[stratum.nodes()];
    stratum.logRisks().accept(subject, risks);
    Exponentials.inPlace(risks);
    IntToDoubleFunction times = i -> timeline.groupTime[first + i];
    if (stratum.panels().isEmpty()) {
      int skipped = first - timeline.stratumGroups[subject.stratum()];
      double[] sums = new double[end - first];
      double sum = 0;
      for (int i = 0; i < sums.length; i++) {
        sum += jumps[first + i] * risks[skipped + i];
        sums[i] = sum;
      }
      return new Staircase(sums.length, times, i -> sums[i]);
    }
    Sums sums = new Sums(subject, first, end, stratum.panels().size());
    for (int b = 0; b < stratum.panels().size(); b++) {
      sums.add(stratum.panels().get(b), risks, b * Panel.NODES, 0);
    }
    return new Staircase(end - first, times, i -> sums.before(first + i + 1));
  }

  private Stratum prepare(int stratum) {
    int from = timeline.stratumGroups[stratum];
    int to = timeline.stratumGroups[stratum + 1];
    List<Panel> panels = List.of();
    double[] nodes = Arrays.copyOfRange(timeline.groupTime, from, to);
    if (to - from > MOST_EXACT) {
      List<Subject> trials = IntStream.range(0, TRIALS).mapToObj(this::trial).toList();
      panels = smoothParts(new Panel(timeline.groupTime, jumps, from, to), trials, TRIED_PARTS);
      nodes = panels.stream().flatMapToDouble(panel -> Arrays.stream(panel.nodes)).toArray();
    }
    return new Stratum(panels, model.exactLogRelativeHazards(nodes), nodes.length);
  }

  /** A fitted row, with every covariate moved a little so that a rare level's effect counts too. */
  private Subject trial(int number) {
    Subject row = model.subject((int) ((number + 0.5) * model.data().rows() / TRIALS));
    double[] x = row.covariates().clone();
    double reach = 1 / Math.sqrt(x.length);
    Arrays.setAll(x, k -> x[k] + reach * Math.sin((number + 1.0) * (k + 1)));
    return new Subject(x, row.offset(), row.stratum(), row.treated(), row.dose(), row.traits());
  }

  /** The fewest parts of a panel on which nearly all the trial subjects pass. */
  private List<Panel> smoothParts(Panel panel, List<Subject> trials, int tried) {
    BiConsumer<Subject, double[]> logRisks = model.exactLogRelativeHazards(panel.nodes);
    double[] risks = new double[Panel.NODES];
    int rough = 0;
    for (Subject trial : trials) {
      logRisks.accept(trial, risks);
      Exponentials.inPlace(risks);
      rough += panel.roughness(risks, 0) > TRIAL_TOLERANCE ? 1 : 0;
    }
    boolean smooth = rough <= TRIALS / 8;
    if (panel.isExact() || (smooth && tried <= 1)) {
      return List.of(panel);
    }
    List<Panel> parts = new ArrayList<>();
    panel.halves().forEach(half -> parts.addAll(smoothParts(half, trials, tried / 2)));
    return smooth && parts.size() == 2 ? List.of(panel) : parts;
  }

  /**
   * A panel that a subject has passed, with r at its nodes from {@code risks[at]} on.
   *
   * @param earlier the subject's sum up to the panel's start
   */
  private record Part(Panel panel, double[] risks, int at, boolean shared, double earlier) {}

  /** One subject's sums from the group {@code first}, built up panel by panel. */
  private final class Sums {
    private final Subject subject;
    private final int first;
    private final int end;
    private final List<Part> parts;
    private double total;

    Sums(Subject subject, int first, int end, int expected) {
      this.subject = subject;
      this.first = first;
      this.end = end;
      parts = new ArrayList<>(expected);
    }

    void add(Panel panel, double[] risks, int at, int depth) {
      if (panel.to <= first || panel.from >= end) {
        return;
      }
      if (panel.roughness(risks, at) <= TOLERANCE && !panel.holdsAny(subject.treated())) {
        boolean shared = depth <= SHARED_DEPTH;
        total -= panel.from < first ? panel.before(first, risks, at, shared) : 0;
        parts.add(new Part(panel, risks, at, shared, total));
        total += panel.total(risks, at);
        return;
      }
      for (Panel half : panel.halves()) {
        double[] own = new double[Panel.NODES];
        Arrays.setAll(own, k -> Math.exp(model.logRelativeHazard(subject, half.nodes[k])));
        add(half, own, 0, depth + 1);
      }
    }

    double before(int group) {
      int low = 0;
      int high = parts.size() - 1;
      while (low < high) {
        int middle = (low + high) >>> 1;
        if (parts.get(middle).panel().to < group) {
          low = middle + 1;
        } else {
          high = middle;
        }
      }
      Part part = parts.get(low);
      return part.earlier() + part.panel().before(group, part.risks(), part.at(), part.shared());
    }
  }
}
