package smoothcox.bridge;

import java.util.Optional;
import smoothcox.data.SurvivalData;
import smoothcox.link.KernelFitter;
import smoothcox.link.KernelModel;
import smoothcox.link.KernelResampler;
import smoothcox.link.LinkCandidate;
import smoothcox.link.LocalLinks;
import smoothcox.link.SingleIndex;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;

/** The operations that fit the paper's kernel link, resample it and choose its bandwidth. */
final class KernelLinkOperations {
  private KernelLinkOperations() {}

  /** A kernel fit's best direction, from the usual starts and any that the user gave. */
  record Search(LinkSettings settings, Optional<double[]> direction) implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      SurvivalData data = model.data();
      KernelFitter.Search found =
          KernelFitter.search(
              model, settings.rows().coefficients(data), LinkSettings.start(model, direction));
      return LinkReplies.searched(
          data, found.direction(), found.rounds(), found.converged(), found.reached());
    }
  }

  /** The kernel link along a direction; in narrower windows if {@code corrected}. */
  record Finish(LinkSettings settings, double[] direction, boolean corrected) implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      double[] along = LinkSettings.standard(model, direction);
      KernelFitter.FinalLink found =
          KernelFitter.finalLink(corrected ? model.corrected() : model, along);
      SingleIndex fit = new SingleIndex(along, found.estimates().link());
      return LinkReplies.withLink(new Message(), "", settings, model, fit, found.degreesOfFreedom())
          .with("stabilised", found.estimates().stabilised())
          .with("range", found.range());
    }
  }

  record Resample(
      LinkSettings settings,
      double[] direction,
      double[] nodes,
      double[] centreNodes,
      Replicates replicates)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      KernelResampler resampler =
          new KernelResampler(model, LinkSettings.standard(model, direction), nodes, centreNodes);
      return new Message()
          .withReplicates(
              replicates.run(work, "Resampling", resampler.width(), resampler::replicate),
              new Message.Part("directions", direction.length),
              new Message.Part("slopes", nodes.length),
              new Message.Part("centre_slopes", centreNodes.length));
    }
  }

  /** Takes the direction if there is none to estimate, and otherwise any start of the user's. */
  record CrossValidate(LinkSettings settings, Optional<double[]> direction, FoldsRequest folds)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      double[] start = LinkSettings.start(model, direction);
      return folds.run(
          model.data(),
          size -> new LinkCandidate(model, start, model.smoother().withSize(size, folds.spans())),
          work);
    }
  }

  /** Which of some points lie in a kernel fit's boundary regions. */
  record Boundary(LinkSettings settings, double[] direction, boolean corrected, double[] at)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel model = settings.model();
      LocalLinks fits =
          (corrected ? model.corrected() : model).along(LinkSettings.standard(model, direction));
      return new Message().with("flagged", fits.atBoundary(at));
    }
  }
}
