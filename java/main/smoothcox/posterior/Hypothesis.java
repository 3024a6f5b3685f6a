package smoothcox.posterior;

import java.util.Arrays;
import java.util.stream.IntStream;

/**
 * A null hypothesis about some {@link Block}s, which it names by their numbers.
 *
 * @param simple those whose unpenalised part is zero
 * @param smooth those whose departure from that part is zero
 */
public record Hypothesis(int[] simple, int[] smooth) {
  /** That these blocks do not depart from their unpenalised parts. */
  public static Hypothesis noDeparture(int... blocks) {
    return new Hypothesis(new int[0], blocks);
  }

  /** The same, for blocks that are counted from {@code first}. */
  Hypothesis from(int first) {
    return new Hypothesis(
        Arrays.stream(simple).map(j -> first + j).toArray(),
        Arrays.stream(smooth).map(j -> first + j).toArray());
  }

  int[] blocks() {
    return union(simple, smooth);
  }

  boolean dropsSimple(int block) {
    return Arrays.stream(simple).anyMatch(j -> j == block);
  }

  boolean dropsDeparture(int block) {
    return Arrays.stream(smooth).anyMatch(j -> j == block);
  }

  boolean sameAs(Hypothesis other) {
    return Arrays.equals(simple, other.simple) && Arrays.equals(smooth, other.smooth);
  }

  /** That both hold. */
  public Hypothesis and(Hypothesis other) {
    return new Hypothesis(union(simple, other.simple), union(smooth, other.smooth));
  }

  private static int[] union(int[] a, int[] b) {
    return IntStream.concat(Arrays.stream(a), Arrays.stream(b)).distinct().toArray();
  }
}
