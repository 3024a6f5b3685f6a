package smoothcox.bridge;

import java.util.Optional;
import smoothcox.link.DirectionEvidence;
import smoothcox.link.DirectionReport;
import smoothcox.link.KernelModel;
import smoothcox.link.Link;
import smoothcox.link.SingleIndex;
import smoothcox.link.SplineDraws;
import smoothcox.link.SplineLink;
import smoothcox.link.SplineSearch;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;

/**
 * The operations that fit a spline link, for its own sake or to test the direction of a kernel
 * link.
 */
final class SplineLinkOperations {
  private SplineLinkOperations() {}

  /** The whole of a spline fit, with {@code nsim} draws of its error. */
  record Fit(LinkSettings settings, Optional<double[]> direction, int nsim, long seed)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      SplineSearch search = settings.splineSearch(model);
      SplineSearch.Found found = search.run(LinkSettings.start(model, direction));
      double[] along = found.direction();
      SplineLink link = search.link(found);
      SplineLink.Average plain = link.estimate();
      SplineLink.Average corrected = link.corrected();
      SingleIndex estimate = new SingleIndex(along, plain.link());
      SingleIndex centre = new SingleIndex(along, corrected.link());
      Message reply =
          LinkReplies.searched(
                  model.data(), along, found.steps(), found.converged(), found.reached())
              .with("range", model.along(along).range())
              .with("rung_df", link.degreesOfFreedom())
              .with("rung_probability", plain.probabilities());
      LinkReplies.withLink(reply, "plain.", settings, model, estimate, plain.degreesOfFreedom());
      LinkReplies.withLink(
          reply, "corrected.", settings, model, centre, corrected.degreesOfFreedom());
      if (nsim > 0) {
        SplineDraws draws = link.draws();
        int nodes = plain.link().nodes().length;
        reply.withReplicates(
            new Replicates(seed, 0, nsim).run(work, "Drawing", draws.width(), draws::replicate),
            new Message.Part("directions", along.length),
            new Message.Part("slopes", nodes),
            new Message.Part("centre_slopes", nodes));
      }
      return LinkReplies.withReport(reply, DirectionReport.of(model, estimate, found.evidence()));
    }
  }

  /** The tests and errors of a kernel fit, from a spline fit that also starts at its direction. */
  record Report(LinkSettings settings, double[] direction, double[] nodes, double[] slopes)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      SingleIndex fit =
          new SingleIndex(LinkSettings.standard(model, direction), new Link(nodes, slopes));
      DirectionEvidence evidence = settings.splineSearch(model).run(fit.direction()).evidence();
      return LinkReplies.withReport(new Message(), DirectionReport.of(model, fit, evidence));
    }
  }
}
