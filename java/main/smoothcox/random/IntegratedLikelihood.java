package smoothcox.random;

import java.util.Arrays;
import java.util.List;
import smoothcox.data.SurvivalData;
import smoothcox.model.Cohort;
import smoothcox.model.FittedModel;
import smoothcox.numerics.Work;
import smoothcox.posterior.Expansion;
import smoothcox.posterior.Fit;
import smoothcox.posterior.Layout;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Pilot;
import smoothcox.posterior.Study;
import smoothcox.posterior.Term;

/**
 * Any likelihood with normal random effects added to the log hazard, and integrated out.
 *
 * @param inner the likelihood at known effects
 * @param flatColumns the columns of the data whose constant effects have no prior
 * @param recurrent whether subjects may have several events, so that means of those are predicted
 * @param variations what a fit found for each grouping; empty before there is a fit
 */
public record IntegratedLikelihood(
    Likelihood inner,
    List<Grouping> groupings,
    int[] flatColumns,
    boolean recurrent,
    List<Variation> variations)
    implements Likelihood {
  /** The stretches of time that the inner likelihood should tell apart: two a period. */
  public static final int STRETCHES = 24;

  /** The SD of log hazards from which a search starts. It is a typical one. */
  private static final double FIRST_SD = 0.5;

  @Override
  public Expansion first(Study study, Layout layout, Work work) {
    Expansion plain = inner.first(study, layout, work);
    Network network = network(study.cohort(), layout, plain);
    Pilot pilot = plain.pilot(IntegratedExpansion.roughInverse(plain.quadratic().information()));
    EffectSearch.Start start =
        new EffectSearch.Start(
            new double[network.members.effects()],
            Arrays.stream(network.scales).map(scale -> FIRST_SD / scale).toArray(),
            groupings.stream().mapToDouble(g -> 1 / Math.sqrt(g.levels())).toArray());
    return new IntegratedExpansion(EffectSearch.run(network, pilot, plain.point(), start, work));
  }

  private Network network(Cohort cohort, Layout layout, Expansion plain) {
    Membership members = new Membership(cohort, groupings);
    return new Network(members, layout, plain.evidence(), flatColumns, inner.profilesBaseline());
  }

  /** The expansion at a fit, which a saved fit does not keep. */
  IntegratedExpansion at(Cohort cohort, Fit fit, double tau, Work work) {
    SurvivalData data = cohort.data();
    double origin =
        Arrays.stream(data.timeline().start).min().orElse(Math.min(0, data.timeline().times[0]));
    int curves = fit.layout().terms().stream().mapToInt(Term::curves).sum();
    double[] none = new double[data.columns()];
    Study study = Study.of(cohort, new double[] {origin, tau}, none, none, curves);
    Expansion plain = inner.first(study, fit.layout(), work);
    Network network = network(cohort, fit.layout(), plain);
    double[] effects =
        variations.stream()
            .flatMapToDouble(own -> Arrays.stream(own.effects()).map(u -> u + own.lift()))
            .toArray();
    Expansion expansion =
        plain.pilot(fit.inverse()).expand(fit.theta(), network.members.shift(effects), work);
    Laplace laplace =
        Laplace.of(
            new GroupSums(network, expansion, effects, work),
            variations.stream().mapToDouble(Variation::sd).toArray());
    double[] spreads = variations.stream().mapToDouble(Variation::spread).toArray();
    return new IntegratedExpansion(new EffectSearch.End(laplace, spreads, true));
  }

  @Override
  public boolean profilesBaseline() {
    return inner.profilesBaseline();
  }

  @Override
  public FittedModel fitted(Cohort cohort, Fit fit, double tau) {
    return new GroupedModel(this, cohort, fit, tau, new double[0]);
  }
}
