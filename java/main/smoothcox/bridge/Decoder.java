package smoothcox.bridge;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.ParameterizedType;
import java.lang.reflect.RecordComponent;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import smoothcox.posterior.Likelihood;
import smoothcox.posterior.Term;

/**
 * Reads a request into a record. An entry that is missing, left unread or misshapen is an error.
 *
 * <p>A component {@code minEvents} reads the entry {@code min_events}. Its type may be a number, a
 * flag, a string, an enum, an array, a matrix or {@link Columns}. Only an {@link Optional} may be
 * absent, and an empty vector counts as absent there. A component that is itself a record reads the
 * same list in R as its owner does, and a sealed interface, a {@link Term} or a {@link Likelihood}
 * picks its record by the entry {@code kind}. An optional record reads the list of its own name,
 * and a {@link List} a list of lists.
 */
final class Decoder {
  /** The interfaces whose records are found by their names in a package. */
  private static final Map<Class<?>, String> KINDS =
      Map.of(Term.class, "smoothcox.terms", Likelihood.class, "smoothcox.likelihoods");

  private final Map<String, Message.Entry> entries;
  private final Set<String> unread;

  private Decoder(Message message) {
    entries = message.entries();
    unread = new TreeSet<>(entries.keySet());
  }

  static <T> T decode(Message message, Class<T> type) {
    Decoder decoder = new Decoder(message);
    Object request = decoder.record(type, "");
    require(
        decoder.unread.isEmpty(), "The request has entries that nothing reads: " + decoder.unread);
    return type.cast(request);
  }

  /** For the checks that a record makes of its own components. */
  static void require(boolean holds, String problem) {
    if (!holds) {
      throw new IllegalArgumentException(problem);
    }
  }

  static void requireLength(String name, int length, int expected) {
    require(length == expected, "`" + name + "` has length " + length + ", not " + expected);
  }

  /** The name in R of a Java name: minEvents and MinEvents are both min_events. */
  static String snakeCase(String name) {
    StringBuilder snake = new StringBuilder();
    for (int i = 0; i < name.length(); i++) {
      boolean opensWord = i > 0 && Character.isUpperCase(name.charAt(i));
      snake.append(opensWord ? "_" : "").append(Character.toLowerCase(name.charAt(i)));
    }
    return snake.toString();
  }

  /** The class of a package that R names: "kernel_link" is KernelLink, followed by a suffix. */
  static Class<?> named(String packageName, String name, String suffix) {
    StringBuilder camel = new StringBuilder(packageName + ".");
    for (String word : name.split("_", -1)) {
      camel.append(word.substring(0, 1).toUpperCase(Locale.ROOT)).append(word.substring(1));
    }
    try {
      return Class.forName(camel + suffix);
    } catch (ClassNotFoundException unknown) {
      throw new IllegalArgumentException("There is no kind `" + name + "`", unknown);
    }
  }

  /** Whether a record is one of those that are found by the entry {@code kind}. */
  static boolean hasKinds(Class<?> type) {
    return KINDS.keySet().stream().anyMatch(kind -> kind.isAssignableFrom(type));
  }

  private Object record(Class<?> type, String prefix) {
    if (type.isSealed()) {
      String kind = text(prefix + "kind");
      for (Class<?> permitted : type.getPermittedSubclasses()) {
        if (snakeCase(permitted.getSimpleName()).equals(kind)) {
          return record(permitted, prefix);
        }
      }
      throw new IllegalArgumentException("There is no kind `" + kind + "`");
    }
    if (KINDS.containsKey(type)) {
      return record(named(KINDS.get(type), text(prefix + "kind"), ""), prefix);
    }
    RecordComponent[] components = type.getRecordComponents();
    Class<?>[] types = new Class<?>[components.length];
    Object[] values = new Object[components.length];
    for (int i = 0; i < values.length; i++) {
      types[i] = components[i].getType();
      String name = prefix + snakeCase(components[i].getName());
      values[i] =
          isNested(types[i])
              ? record(types[i], prefix)
              : value(components[i].getGenericType(), name);
    }
    try {
      return type.getDeclaredConstructor(types).newInstance(values);
    } catch (InvocationTargetException refused) {
      throw new IllegalArgumentException(refused.getCause().getMessage(), refused);
    } catch (ReflectiveOperationException bug) {
      throw new LinkageError(type.getName() + " cannot be built", bug);
    }
  }

  private static boolean isNested(Class<?> type) {
    return (type.isRecord() && type != Columns.class) || type.isSealed() || KINDS.containsKey(type);
  }

  private Object value(Type type, String name) {
    if (!(type instanceof ParameterizedType generic)) {
      return plain((Class<?>) type, name);
    }
    Class<?> element = (Class<?>) generic.getActualTypeArguments()[0];
    if (generic.getRawType() == List.class) {
      List<Object> list = new ArrayList<>();
      while (hasList(name + "." + (list.size() + 1))) {
        list.add(record(element, name + "." + (list.size() + 1) + "."));
      }
      return list;
    }
    if (isNested(element)) {
      return hasList(name) ? Optional.of(record(element, name + ".")) : Optional.empty();
    }
    boolean absent = !entries.containsKey(name) || isEmptyVector(entry(name));
    return absent ? Optional.empty() : Optional.of(plain(element, name));
  }

  private boolean hasList(String name) {
    return entries.keySet().stream().anyMatch(key -> key.startsWith(name + "."));
  }

  private static boolean isEmptyVector(Message.Entry entry) {
    return entry.rows() < 0
        && ((entry.value() instanceof double[] doubles && doubles.length == 0)
            || (entry.value() instanceof int[] ints && ints.length == 0));
  }

  private Object plain(Class<?> type, String name) {
    if (type.isEnum()) {
      String wanted = text(name).toUpperCase(Locale.ROOT).replace('-', '_');
      return Arrays.stream(type.getEnumConstants())
          .filter(constant -> ((Enum<?>) constant).name().equals(wanted))
          .findFirst()
          .orElseThrow(() -> new IllegalArgumentException("`" + name + "` has an unknown value"));
    }
    return switch (type.getSimpleName()) {
      case "String" -> text(name);
      case "double[]" -> vector(name);
      case "int[]" -> wholeNumbers(name);
      case "Columns" -> columns(name);
      case "double[][]" -> rows(columns(name));
      case "double", "Double" -> Double.valueOf(number(name));
      case "int", "Integer" -> Integer.valueOf(wholeNumber(name));
      case "long" -> Long.valueOf(wholeNumber(name));
      case "boolean", "Boolean" -> Boolean.valueOf(flag(name));
      default -> throw new IllegalStateException("A request cannot hold a " + type.getName());
    };
  }

  private Message.Entry entry(String name) {
    require(entries.containsKey(name), "The request has no `" + name + "`");
    unread.remove(name);
    return entries.get(name);
  }

  private String text(String name) {
    Object value = entry(name).value();
    require(value instanceof String, "`" + name + "` must be a string");
    return (String) value;
  }

  private double[] vector(String name) {
    Message.Entry entry = entry(name);
    require(
        !(entry.value() instanceof String) && entry.rows() < 0, "`" + name + "` must be a vector");
    return entry.value() instanceof int[] ints
        ? Arrays.stream(ints).asDoubleStream().toArray()
        : (double[]) entry.value();
  }

  private int[] wholeNumbers(String name) {
    if (entry(name).value() instanceof int[] ints) {
      return ints;
    }
    double[] values = vector(name);
    require(
        Arrays.stream(values).allMatch(v -> v == (int) v), "`" + name + "` must be whole numbers");
    return Arrays.stream(values).mapToInt(v -> (int) v).toArray();
  }

  private double number(String name) {
    double[] values = vector(name);
    requireLength(name, values.length, 1);
    return values[0];
  }

  private int wholeNumber(String name) {
    int[] values = wholeNumbers(name);
    requireLength(name, values.length, 1);
    return values[0];
  }

  private boolean flag(String name) {
    int value = wholeNumber(name);
    require(value == 0 || value == 1, "`" + name + "` must be TRUE or FALSE");
    return value == 1;
  }

  private Columns columns(String name) {
    Message.Entry entry = entry(name);
    require(entry.rows() >= 0, "`" + name + "` must be a matrix");
    return new Columns((double[]) entry.value(), entry.rows());
  }

  private static double[][] rows(Columns columns) {
    double[][] rows = new double[columns.rows()][];
    Arrays.setAll(rows, columns::row);
    return rows;
  }
}
