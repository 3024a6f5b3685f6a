package smoothcox.bridge;

import smoothcox.link.BootstrapTest;
import smoothcox.link.KernelModel;
import smoothcox.link.ScoreTest;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;

/** The operation behind {@code link_test()}. */
final class LinkTestOperations {
  private LinkTestOperations() {}

  /** The test that the link is a polynomial of degree {@code nullDegree}. */
  record Polynomial(
      LinkSettings settings,
      double[] direction,
      int nullDegree,
      boolean bootstrap,
      Replicates replicates)
      implements Operation {
    @Override
    public Message run(Work work) {
      KernelModel given = settings.model();
      KernelModel model = BootstrapTest.tested(given, LinkSettings.standard(given, direction));
      if (bootstrap) {
        BootstrapTest test = new BootstrapTest(model, nullDegree);
        return reply(test.statistic(), replicates.run(work, "Bootstrapping", 1, test::replicate));
      }
      ScoreTest test = new ScoreTest(model, nullDegree, work);
      return reply(
          test.statistic(), replicates.run(work, "Simulating the null", 1, test::replicate));
    }

    private static Message reply(double statistic, double[][] rows) {
      return new Message()
          .with("statistic", statistic)
          .withReplicates(rows, new Message.Part("statistics", 1));
    }
  }
}
