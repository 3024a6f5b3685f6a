package smoothcox;

import static org.junit.jupiter.api.Assertions.assertEquals;
import static org.junit.jupiter.api.Assertions.assertTrue;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class LayersTest {
  private static final Map<String, Integer> LAYER =
      Map.ofEntries(
          Map.entry("numerics", 0),
          Map.entry("data", 1),
          Map.entry("smoothing", 1),
          Map.entry("cox", 2),
          Map.entry("resampling", 3),
          Map.entry("model", 4),
          Map.entry("posterior", 5),
          Map.entry("random", 6),
          Map.entry("terms", 7),
          Map.entry("likelihoods", 7),
          Map.entry("timevarying", 5),
          Map.entry("gaptime", 5),
          Map.entry("link", 5),
          Map.entry("quantile", 5),
          // The answers stand on the families' row, so that neither can use the other.
          Map.entry("answers", 5),
          Map.entry("bridge", 8));
  private static final Pattern REFERENCE = Pattern.compile("smoothcox\\.([a-z]+)\\.");

  @Test
  void packagesDependDownwardOnly() throws IOException {
    List<Path> sources;
    try (Stream<Path> files = Files.walk(Path.of("java/main/smoothcox"))) {
      sources = files.filter(Files::isRegularFile).toList();
    }
    assertTrue(sources.size() > 20);
    List<String> upward = new ArrayList<>();
    for (Path source : sources) {
      String own = source.getParent().getFileName().toString();
      assertTrue(LAYER.containsKey(own), own + " has no layer");
      Matcher used = REFERENCE.matcher(Files.readString(source));
      while (used.find()) {
        if (!used.group(1).equals(own) && LAYER.get(used.group(1)) >= LAYER.get(own)) {
          upward.add(source + " uses " + used.group(1));
        }
      }
    }
    assertEquals(List.of(), upward);
  }
}
