package smoothcox.bridge;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import smoothcox.resampling.Limits;

/**
 * Named arrays on their way between R and Java. A matrix travels column after column, as R holds
 * it. {@link Decoder} turns a request into a record; a reply is built with {@code with}.
 */
public final class Message {
  /**
   * One value as R sent it.
   *
   * @param value an array of doubles or of integers, or a string
   * @param rows -1 unless it is a matrix
   */
  record Entry(Object value, int rows) {}

  /** A named run of columns in each replicate's row. */
  record Part(String name, int width) {}

  private final Map<String, Entry> entries = new LinkedHashMap<>();

  /** An empty message. */
  public Message() {}

  /** Called from R; {@code rows} is -1 unless the values are a matrix. */
  public void putDoubles(String name, double[] value, int rows) {
    entries.put(name, new Entry(value, rows));
  }

  /** Called from R, for integers and logicals. */
  public void putInts(String name, int[] value) {
    entries.put(name, new Entry(value, -1));
  }

  /** Called from R. */
  public void putText(String name, String value) {
    entries.put(name, new Entry(value, -1));
  }

  /** Lets go of the arrays, which R would otherwise hold until its own next collection. */
  public void clear() {
    entries.clear();
  }

  /** Called from R: the names of a reply's values, which are doubles or strings. */
  public String[] names() {
    return entries.keySet().toArray(new String[0]);
  }

  /** Called from R: each value's number of rows, -1 for a vector, or -2 for a string. */
  public int[] rowCounts() {
    return entries.values().stream()
        .mapToInt(e -> e.value() instanceof String ? -2 : e.rows())
        .toArray();
  }

  /** Called from R: a reply's string. */
  public String text(String name) {
    return (String) entries.get(name).value();
  }

  /** Called from R: the values of a reply's vector or matrix. */
  public double[] doubles(String name) {
    return (double[]) entries.get(name).value();
  }

  Map<String, Entry> entries() {
    return entries;
  }

  Message with(String name, double... value) {
    putDoubles(name, value, -1);
    return this;
  }

  Message with(String name, boolean value) {
    return with(name, value ? 1 : 0.0);
  }

  Message with(String name, int[] value) {
    return with(name, Arrays.stream(value).asDoubleStream().toArray());
  }

  Message with(String name, double[][] matrix) {
    int rows = matrix.length;
    double[] flat = new double[rows == 0 ? 0 : rows * matrix[0].length];
    for (int at = 0; at < flat.length; at++) {
      flat[at] = matrix[at % rows][at / rows];
    }
    putDoubles(name, flat, rows);
    return this;
  }

  /** Adds the matrix {@code limits}, with the six value columns, and each row's {@code centre}. */
  Message withLimits(Limits[]... blocks) {
    List<Limits> rows = Arrays.stream(blocks).flatMap(Arrays::stream).toList();
    return with("limits", rows.stream().map(Limits::toArray).toArray(double[][]::new))
        .with("centre", rows.stream().mapToDouble(Limits::centre).toArray());
  }

  /** Adds replicates as one matrix per part, which R reads as {@code replicates$name}. */
  Message withReplicates(double[][] rows, Part... parts) {
    int end = 0;
    for (Part part : parts) {
      int from = end;
      int to = from + part.width();
      with(
          "replicates." + part.name(),
          Arrays.stream(rows)
              .map(row -> Arrays.copyOfRange(row, from, to))
              .toArray(double[][]::new));
      end = to;
    }
    if (rows.length > 0 && rows[0].length != end) {
      throw new IllegalStateException("The parts of a replicate do not add up to its length.");
    }
    return this;
  }
}
