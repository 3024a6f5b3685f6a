package smoothcox.bridge;

import java.util.Arrays;
import smoothcox.cox.CoxFit;
import smoothcox.data.Scaling;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;
import smoothcox.numerics.Work;
import smoothcox.resampling.Replicates;

/** The plain Cox fit, and summaries of replicates that belong to no one family. */
final class CoxOperations {
  private CoxOperations() {}

  record Fit(DataRequest rows) implements Operation {
    @Override
    public Message run(Work work) {
      SurvivalData data = rows.data();
      CoxFit fit = CoxFit.of(data, work);
      Scaling kept =
          new Scaling(
              Vectors.select(data.scaling().centre(), fit.estimable()),
              Vectors.select(data.scaling().scale(), fit.estimable()));
      return new Message()
          .with("estimable", fit.estimable())
          .with("centre", kept.centre())
          .with("coefficients", kept.userCoefficients(fit.solution().estimate()))
          .with("covariance", kept.userCovariance(fit.covariance(work)))
          .with("penalty", fit.solution().penalty())
          .with(
              "loglik",
              data.userLogLikelihood(fit.nullLogLikelihood()),
              data.userLogLikelihood(fit.logLikelihood()));
    }
  }

  record PValues(double[] observed, double[][] replicates) implements Operation {
    @Override
    public Message run(Work work) {
      double[][] succeeded = Replicates.succeeded(replicates);
      return new Message()
          .with("p", Replicates.pValues(observed, succeeded))
          .with("failed", replicates.length - succeeded.length);
    }
  }

  /** Adds a global statistic to several others. */
  record Global(double[] observed, double[][] replicates) implements Operation {
    @Override
    public Message run(Work work) {
      double[][] all = Replicates.withLargest(observed, replicates);
      return new Message()
          .with("observed", all[0])
          .with("replicates", Arrays.copyOfRange(all, 1, all.length));
    }
  }

  record Covariance(double[][] replicates) implements Operation {
    @Override
    public Message run(Work work) {
      return new Message().with("covariance", Replicates.covariance(replicates));
    }
  }
}
