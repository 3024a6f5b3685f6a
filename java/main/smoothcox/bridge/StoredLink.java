package smoothcox.bridge;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import smoothcox.link.KernelInference;
import smoothcox.link.KernelModel;
import smoothcox.link.Link;
import smoothcox.link.SingleIndex;
import smoothcox.numerics.Vectors;

/**
 * What R's {@code link_arguments()} sends: the estimate, the link on which limits are centred with
 * its {@code df}, and any resamples of that.
 */
record StoredLink(
    LinkSettings settings,
    double[] direction,
    double[] nodes,
    double[] slopes,
    double[] centreNodes,
    double[] centreSlopes,
    boolean corrected,
    double df,
    long fitSeed,
    Optional<double[][]> directions,
    Optional<double[][]> replicateSlopes) {

  KernelInference inference(KernelModel model) {
    double[][] drawn = directions.orElse(new double[0][]);
    List<KernelInference.Replicate> replicates = new ArrayList<>();
    for (int k = 0; k < drawn.length; k++) {
      if (Vectors.allFinite(drawn[k])) {
        Link link = new Link(centreNodes, replicateSlopes.orElseThrow()[k]);
        replicates.add(
            new KernelInference.Replicate(
                k, new SingleIndex(LinkSettings.standard(model, drawn[k]), link)));
      }
    }
    double[] along = LinkSettings.standard(model, direction);
    double events = Vectors.sum(model.data().eventWeights());
    return new KernelInference(
        new SingleIndex(along, new Link(nodes, slopes)),
        new SingleIndex(along, new Link(centreNodes, centreSlopes)),
        replicates,
        corrected ? KernelInference.smallSampleInflation(events, df) : 1);
  }
}
