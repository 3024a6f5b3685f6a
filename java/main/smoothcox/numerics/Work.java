package smoothcox.numerics;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.IntConsumer;

/**
 * Runs numbered tasks on a few threads and counts them for a progress bar.
 *
 * <p>Tasks must not depend on each other, so that results are the same at any thread count. No
 * thread outlives the call that started it.
 */
public final class Work {
  /** How far the current stage has come. */
  public record Progress(String stage, int done, int total) {}

  private final int threads;
  private final AtomicInteger done = new AtomicInteger();
  private volatile Progress current = new Progress("Preparing the data", 0, 1);

  public Work(int threads) {
    this.threads = threads;
  }

  /** For work inside a task: one thread, and progress that nobody watches. */
  public static Work serial() {
    return new Work(1);
  }

  public Progress progress() {
    Progress now = current;
    return new Progress(now.stage(), Math.min(done.get(), now.total()), now.total());
  }

  /** Runs tasks 0 to count - 1. The first failure stops the others and is thrown here. */
  public void forEach(String stage, int count, IntConsumer task) {
    done.set(0);
    current = new Progress(stage, 0, Math.max(1, count));
    AtomicInteger next = new AtomicInteger();
    AtomicReference<Throwable> failure = new AtomicReference<>();
    Runnable worker =
        () -> {
          try {
            for (int i = next.getAndIncrement(); i < count; i = next.getAndIncrement()) {
              Interrupts.check();
              task.accept(i);
              done.incrementAndGet();
            }
          } catch (RuntimeException | Error thrown) {
            failure.compareAndSet(null, thrown);
            next.set(count);
          }
        };
    List<Thread> helpers = new ArrayList<>();
    try {
      for (int i = 1; i < Math.min(threads, count); i++) {
        Thread helper = new Thread(worker, "smoothcox-worker");
        helper.setDaemon(true);
        helper.start();
        helpers.add(helper);
      }
      worker.run();
    } finally {
      next.set(count);
      join(helpers, failure);
    }
    if (failure.get() instanceof RuntimeException exception) {
      throw exception;
    }
    if (failure.get() instanceof Error error) {
      throw error;
    }
  }

  private static void join(List<Thread> helpers, AtomicReference<Throwable> failure) {
    for (Thread helper : helpers) {
      while (helper.isAlive()) {
        if (failure.get() != null) {
          helpers.forEach(Thread::interrupt);
        }
        try {
          helper.join();
        } catch (InterruptedException interrupted) {
          failure.compareAndSet(null, new CancellationException());
        }
      }
    }
  }
}
