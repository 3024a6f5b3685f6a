package smoothcox.numerics;

import java.util.concurrent.CancellationException;

/** Lets long loops stop when the user presses Ctrl-C. */
public final class Interrupts {
  private Interrupts() {}

  /** Throws if this thread's job was cancelled. Cheap enough for any loop but the innermost. */
  public static void check() {
    if (Thread.currentThread().isInterrupted()) {
      throw new CancellationException();
    }
  }
}
