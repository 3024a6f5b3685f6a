package smoothcox.benchmarks;

import java.util.Arrays;
import java.util.Random;
import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;
import org.openjdk.jmh.infra.Blackhole;
import smoothcox.cox.Line;
import smoothcox.cox.Objective;
import smoothcox.cox.PartialLikelihood;
import smoothcox.cox.RiskSweep;
import smoothcox.data.Observations;
import smoothcox.data.SurvivalData;
import smoothcox.numerics.Vectors;
import smoothcox.resampling.Confidence;

/** The loops in which a large analysis spends its time: a million rows and five covariates. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.MILLISECONDS)
@Fork(1)
@Warmup(iterations = 4, time = 1)
@Measurement(iterations = 12, time = 1)
public class HotLoops {
  private static final int ROWS = 1_000_000;

  private final double[] coefficients = {0.5, -0.3, 0.2, 0.1, 0.4};
  private final double[][] factors = new double[60][];
  private Observations observations;
  private SurvivalData data;
  private RiskSweep sweep;

  @Setup
  public void simulate() {
    Random random = new Random(1);
    observations =
        Observations.simple(
            random.doubles(ROWS).toArray(),
            random.doubles(ROWS).mapToInt(u -> u < 0.7 ? 1 : 0).toArray(),
            random.doubles(5L * ROWS).toArray(),
            true);
    data = SurvivalData.of(observations);
    sweep = RiskSweep.derivatives(data, 1e-7);
    Arrays.setAll(factors, k -> random.doubles(1000, -1, 1).toArray());
  }

  @Benchmark
  public SurvivalData sortAndStandardise() {
    return SurvivalData.of(observations);
  }

  @Benchmark
  public Objective.Evaluation fullNewtonPass() {
    return new PartialLikelihood(data).at(coefficients);
  }

  /** A window of a tenth of the events, which half of the rows outlive. */
  @Benchmark
  public void windowPass(Blackhole hole) {
    sweep.run(Line.constant(coefficients), 0.4, 0.5, term -> hole.consume(term.logLikelihood));
  }

  /** One segment of a fitted curve, over which the coefficients change by 2%. */
  @Benchmark
  public void curveSegmentPass(Blackhole hole) {
    Line line = new Line(coefficients, Vectors.scaled(2, coefficients), 0.5);
    sweep.run(line, 0.49, 0.5, term -> hole.consume(term.logLikelihood));
  }

  @Benchmark
  public double bandOfAThousandDraws() {
    return new Confidence(0.95, 1000, 1).simultaneous(factors);
  }
}
