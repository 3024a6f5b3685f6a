package smoothcox.posterior;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;
import smoothcox.numerics.Halving;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;

/**
 * Finds the posterior mode. It alternates two steps until neither moves the curves: expand the
 * likelihood to a {@link Quadratic} along the current curves, and average each block over its
 * smoothness under that quadratic.
 */
public final class ModeSearch {
  /** Fits that settle take under 15 expansions, and damping ends any oscillation by this many. */
  static final int MOST_EXPANSIONS = 60;

  private static final int MOST_HALVINGS = 30;

  /** The times that the smoothness is averaged for each expansion, at most. */
  private static final int PASSES = 3;

  /** After this many expansions the smoothness moves by shrinking shares, so it must settle. */
  private static final int UNDAMPED = 5;

  private static final double DAMPING = 0.85;

  /** A loss of log posterior that is put down to the pilot's steps, not to a step too long. */
  private static final double SLACK = 1;

  /** A model with no prior has a plain maximum, which is found to this share of its error. */
  private static final double EXACT = 1e-7;

  /** A design effect is replaced if it is this many times that at the mode, which noise is not. */
  private static final double OVERSTATED = 1.5;

  private final List<Block> blocks = new ArrayList<>();
  private final Work work;
  private List<Smoothness> priors;
  private Posterior posterior;

  private ModeSearch(Work work) {
    this.work = work;
  }

  /** Takes terms that have been placed. */
  public static Mode run(Study study, Likelihood likelihood, Layout layout, Work work) {
    ModeSearch search = new ModeSearch(work);
    Expansion first = likelihood.under(layout.terms()).first(study, layout, work);
    Evidence evidence = first.evidence();
    int[] firstBlock = new int[layout.terms().size() + 1];
    for (int j = 0; j < layout.terms().size(); j++) {
      search.blocks.addAll(layout.terms().get(j).blocks(evidence, layout.firstOwn(j)));
      firstBlock[j + 1] = search.blocks.size();
    }
    search.update(first, search.blocks.stream().map(Smoothness::initial).toList());
    boolean converged =
        search.settle(study.data().robust(), layout.terms().stream().anyMatch(Term::startsFar));
    return new Mode(
        study,
        layout,
        first,
        search.blocks,
        firstBlock,
        search.priors,
        search.posterior,
        converged);
  }

  private boolean settle(boolean robust, boolean startsFar) {
    boolean smoothed = blocks.stream().anyMatch(block -> !block.kernels().isEmpty());
    double[] designEffects =
        robust && smoothed ? posterior.designEffects(work) : Vectors.filled(blocks.size(), 1);
    boolean converged = settle(smoothed, designEffects);
    if (!converged || !startsFar || Vectors.maxAbs(designEffects) < OVERSTATED) {
      return converged;
    }
    // The first design effects come from the residuals of the plain Cox model. If that fits badly,
    // they mistake its lack of fit for dependence, and would widen the limits for no reason.
    double[] again = posterior.designEffects(work);
    return IntStream.range(0, again.length).allMatch(j -> designEffects[j] < OVERSTATED * again[j])
        || settle(true, again);
  }

  private boolean settle(boolean smoothed, double[] designEffects) {
    for (int expansions = 1; ; expansions++) {
      Expansion expansion = posterior.expansion();
      Pilot pilot = expansion.pilot(posterior.inverse());
      boolean settled =
          smoothed
              ? smooth(pilot, designEffects, expansions)
              : pilot.distance(posterior.theta(), expansion.point()) < EXACT
                  || expansions > UNDAMPED * 2;
      pilot = expansion.pilot(posterior.inverse());
      if (settled && pilot.serves(posterior.theta())) {
        return true;
      }
      Optional<Expansion> next =
          expansions < MOST_EXPANSIONS
              ? stepTowards(posterior.theta(), posterior, pilot, work)
              : Optional.empty();
      if (next.isEmpty()) {
        return false;
      }
      update(next.get(), priors);
    }
  }

  /** Averages the smoothness a few times under one expansion, and says whether it has settled. */
  private boolean smooth(Pilot pilot, double[] designEffects, int expansions) {
    double share = Math.pow(DAMPING, expansions - UNDAMPED);
    for (int pass = 0; pass < PASSES; pass++) {
      double[] before = posterior.theta();
      List<Smoothness> next = new ArrayList<>(posterior.averaged(blocks, designEffects, work));
      for (int j = 0; j < next.size() && share < 1; j++) {
        next.set(j, next.get(j).after(priors.get(j), share));
      }
      update(posterior.expansion(), next);
      if (pilot.distance(posterior.theta(), before) < pilot.tolerance()) {
        return true;
      }
      if (!pilot.serves(posterior.theta())) {
        break;
      }
    }
    return false;
  }

  /** The expansion at {@code target} or, if the posterior is lower there, part of the way to it. */
  static Optional<Expansion> stepTowards(double[] target, Posterior from, Pilot pilot, Work work) {
    double least = from.logDensity(from.expansion()) - SLACK;
    double[] back = Vectors.plus(from.expansion().point(), -1, target);
    return Halving.search(
        1,
        MOST_HALVINGS,
        fraction -> pilot.expand(Vectors.plus(target, 1 - fraction, back), new double[0], work),
        there -> from.logDensity(there) >= least);
  }

  private void update(Expansion expansion, List<Smoothness> next) {
    priors = next;
    List<Fit.Part> parts = new ArrayList<>();
    for (int j = 0, start = 0; j < blocks.size(); start += blocks.get(j++).size()) {
      Block block = blocks.get(j);
      Smoothness prior = priors.get(j);
      parts.add(
          new Fit.Part(
              start, block.flat(), block.alternative(), prior.precision(), prior.designEffect()));
    }
    posterior = Posterior.of(expansion, parts);
  }
}
