package smoothcox.bridge;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Named arrays on their way between R and Java. A matrix travels column after column, as R holds
 * it, and is an array of rows on this side. A name that was never put reads as an empty array.
 */
public final class Message {
  private final Map<String, Object> values = new LinkedHashMap<>();
  private final Map<String, Integer> rowCounts = new LinkedHashMap<>();

  /** An empty message. */
  public Message() {}

  /** Called from R; {@code rows} is -1 unless the values are a matrix. */
  public void putDoubles(String name, double[] value, int rows) {
    values.put(name, value);
    rowCounts.put(name, rows);
  }

  /** Called from R, for integers and logicals. */
  public void putInts(String name, int[] value) {
    values.put(name, value);
  }

  /** Called from R. */
  public void putText(String name, String value) {
    values.put(name, value);
  }

  /** Lets go of the arrays, which R would otherwise hold until its own next collection. */
  public void clear() {
    values.clear();
    rowCounts.clear();
  }

  /** Called from R: the names of a reply's values, which are all doubles. */
  public String[] names() {
    return values.keySet().toArray(new String[0]);
  }

  /** Called from R: each value's number of rows, or -1 for a vector. */
  public int[] rowCounts() {
    List<Integer> counts = new ArrayList<>(rowCounts.values());
    return counts.stream().mapToInt(Integer::intValue).toArray();
  }

  /** The values of a vector or matrix. */
  public double[] doubles(String name) {
    Object value = values.getOrDefault(name, new double[0]);
    return value instanceof int[] ints
        ? Arrays.stream(ints).asDoubleStream().toArray()
        : (double[]) value;
  }

  boolean has(String name) {
    return values.containsKey(name);
  }

  int[] ints(String name) {
    Object value = values.getOrDefault(name, new int[0]);
    return value instanceof double[] doubles
        ? Arrays.stream(doubles).mapToInt(v -> (int) v).toArray()
        : (int[]) value;
  }

  double number(String name) {
    return doubles(required(name))[0];
  }

  int integer(String name) {
    return ints(required(name))[0];
  }

  boolean flag(String name) {
    return integer(name) != 0;
  }

  String text(String name) {
    return (String) values.get(required(name));
  }

  double[][] matrix(String name) {
    double[] flat = doubles(required(name));
    int rows = rowCounts.get(name);
    double[][] matrix = new double[rows][rows == 0 ? 0 : flat.length / rows];
    for (int at = 0; at < flat.length; at++) {
      matrix[at % rows][at / rows] = flat[at];
    }
    return matrix;
  }

  Message with(String name, double... value) {
    putDoubles(name, value, -1);
    return this;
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

  private String required(String name) {
    if (!has(name)) {
      throw new IllegalArgumentException("The request has no `" + name + "`.");
    }
    return name;
  }
}
