# The JVM stays out of the way. Most of these need an R process of their own.

test_that("the heap is sized unless the user has sized it", {
  withr::local_envvar(JAVA_TOOL_OPTIONS = "", `_JAVA_OPTIONS` = "")
  expect_true("-XX:MaxRAMPercentage=50" %in% java_parameters(NULL, NULL, Inf))
  expect_true("-XX:MaxRAMPercentage=12.5" %in% default_heap(Inf, sharing = 6))
  expect_identical(grep("Xmx|RAM", java_parameters("-Xmx3g", NULL), value = TRUE), "-Xmx3g")
  expect_identical(grep("Xmx|RAM", java_parameters("-Xmx3g", "8g"), value = TRUE), "-Xmx8g")
  expect_identical(grep("GC", java_parameters("-XX:+UseG1GC", NULL), value = TRUE), "-XX:+UseG1GC")
})

test_that("a heap that Java cannot have is an R error, and a user's 512 MB is kept", {
  found <- in_new_process({
    attempt <- function(heap = NULL, parameters = NULL) {
      options(smoothcox.heap = heap, java.parameters = parameters)
      tryCatch(nobs(cox_tv(Surv(time, status) ~ age, veteran)), condition = conditionMessage)
    }
    list(
      small = c(attempt("1m"), attempt("0g"), attempt(parameters = "-Xmx100k")),
      refused = c(attempt("999999999g"), attempt(parameters = c("-Xms2g", "-Xmx1g"))),
      events = attempt(parameters = "-Xmx512m"), heap = smoothcox:::java$heap / 2^20,
      late = attempt("1g")
    )
  })
  expect_match(found$small, "too small")
  expect_match(found$refused, "Java cannot start with")
  expect_identical(found$events, 128L)
  expect_equal(found$heap, 512, tolerance = 0.05)
  expect_match(found$late, "no effect here.*Restart R and run `options\\(smoothcox.heap = \"1g\"")
})

test_that("under `ulimit -v` a fit works or is an R error, and never ends R", {
  skip_on_cran()
  skip_if_not(file.exists("/proc/self/limits"))
  script <- withr::local_tempfile(lines = c(
    "suppressMessages(library(smoothcox))",
    "cat(tryCatch(nobs(cox_tv(Surv(time, status) ~ age, veteran)), error = conditionMessage))"
  ))
  withr::local_envvar(OPENBLAS_NUM_THREADS = 1, R_LIBS = paste(.libPaths(), collapse = ":"))
  under <- function(kb) {
    rscript <- shQuote(file.path(R.home("bin"), "Rscript"))
    system(paste("ulimit -v", kb, ";", rscript, shQuote(script)), intern = TRUE)
  }
  expect_match(under("1200000"), "`ulimit` leaves", all = FALSE)
  expect_identical(under("6000000"), "128")
})

test_that("a jar from other sources is refused", {
  sources <- withr::local_tempdir()
  writeLines("class A {}", file.path(sources, "A.java"))
  before <- sources_stamp(sources)
  Sys.setFileTime(file.path(sources, "A.java"), Sys.time() + 100)
  expect_identical(sources_stamp(sources), before)
  writeLines("class A { }", file.path(sources, "A.java"))
  expect_false(sources_stamp(sources) == before)

  jar <- system.file("java", "smoothcox.jar", package = "smoothcox")
  expect_match(expected_stamp, "^[0-9a-f]{32}$")
  expect_identical(jar_stamp(jar), expected_stamp)
  expect_error(check_jar(jar, before), "built from other sources", class = "smoothcox_stale")
  expect_identical(jar_stamp(file.path(sources, "A.java")), "none")
})

test_that("configure builds the jar again when a Java source has changed, and only then", {
  skip_on_os("windows")
  root <- test_path("..", "..")
  skip_if_not(file.exists(file.path(root, "configure")), "the package's sources are not here")
  copy <- withr::local_tempdir()
  file.copy(file.path(root, c("configure", "pom.xml", "R", "java")), copy, recursive = TRUE)
  dir.create(file.path(copy, "inst"))
  file.copy(system.file("java", package = "smoothcox"), file.path(copy, "inst"), recursive = TRUE)
  withr::local_dir(copy)
  # This stand-in for Maven records that it was called.
  writeLines(c("#!/bin/sh", "touch built"), "mvn")
  Sys.chmod("mvn", "755")
  withr::local_path(copy)
  builds <- function() system2("sh", "configure", stdout = FALSE) == 0 && file.exists("built")
  expect_false(builds())
  cat("\n", file = list.files("java/main", "java$", full.names = TRUE, recursive = TRUE)[1],
      append = TRUE)
  expect_true(builds())
})

test_that("each system gets its own advice on Java", {
  advice <- function(system) tryCatch(no_java("None.", system), error = conditionMessage)
  expect_match(advice("Linux"), "javareconf")
  expect_match(advice("Windows"), "JAVA_HOME")
  expect_match(advice("Darwin"), "brew info openjdk.*JAVA_HOME")
  expect_false(any(grepl("javareconf|apt-get", c(advice("Windows"), advice("Darwin")))))
})

test_that("old or missing Java gets advice on what to install", {
  expect_error(check_java_version("1.8"), "Java 8, which is too old.*Install Java 17")
  expect_error(check_java_version("11"), "Java 11")
  expect_silent(check_java_version("25"))
  nowhere <- withr::local_tempdir()
  message <- in_new_process(
    tryCatch(cox_tv(Surv(time, status) ~ age, veteran), error = conditionMessage),
    env = c(JAVA_HOME = nowhere, R_JAVA_LD_LIBRARY_PATH = nowhere, LD_LIBRARY_PATH = nowhere)
  )
  skip_if_not(is.character(message), "rJava finds Java without the environment")
  expect_match(message, "could not be loaded.*Install Java 17")
})

test_that("out of memory in another package's small JVM is an R error, and the next call works", {
  found <- in_new_process({
    rJava::.jinit(parameters = "-Xmx32m")
    attempt <- function(n) {
      d <- data.frame(time = seq_len(n), status = 1, x = sin(seq_len(n)))
      tryCatch(coef(cox_tv(Surv(time, status) ~ x, d, n)), error = conditionMessage)
    }
    lapply(c(2e6, 4e5, 500), attempt)
  })
  expect_match(found[[1]], "These data need.*java.parameters")
  expect_match(found[[2]], "ran out of memory.*java.parameters")
  expect_type(found[[3]], "double")
})

test_that("requests past the limits are refused at once, under caps on memory and time", {
  messages <- in_new_process({
    options(smoothcox.heap = "128m")
    fit <- cox_tv(Surv(time, status) ~ age, veteran)
    many <- data.frame(time = 1:60000, status = 1, x = sin(1:60000), a = gl(200, 300))
    many$b <- sample(many$a)
    mem.maxVSize(400)
    setTimeLimit(elapsed = 60)
    calls <- expression(
      bands(fit, nsim = 1e9), ph_test(fit, nsim = 1e7), coef(fit, at = seq(1, 900, by = 0.01)),
      predict(fit, data.frame(age = 1:1e5), 1:500), cox_tv(Surv(time, status) ~ x, many, 10),
      cox_tv(Surv(time, status) ~ a * b, many)
    )
    vapply(calls, function(call) tryCatch(class(eval(call))[1], error = conditionMessage), "")
  })
  expect_match(messages, "limit of|more than 5000")
})

test_that("a forked worker works if Java had not started, and otherwise fails with advice", {
  skip_on_os("windows")
  found <- in_new_process({
    attempt <- function(...) {
      tryCatch(coef(cox_tv(Surv(time, status) ~ age, veteran)), error = conditionMessage)
    }
    before <- parallel::mclapply(1:2, attempt, mc.cores = 2)
    rJava::.jinit()
    foreign <- parallel::mclapply(1:2, attempt, mc.cores = 2)
    list(before, foreign, attempt(), parallel::mclapply(1:2, attempt, mc.cores = 2))
  })
  expect_identical(found[[1]], found[c(3, 3)])
  expect_match(unlist(found[c(2, 4)]), "forked worker.*multisession")
})

java_threads <- quote(
  sum(grepl("^smoothcox", vapply(Sys.glob("/proc/self/task/*/comm"), readLines, "")))
)

test_that("an interrupt stops the Java threads, and R carries on", {
  skip_if_not(file.exists("/proc/self/task"))
  found <- in_new_process({
    d <- data.frame(time = 1:50000, status = 1, x = sin(1:50000))
    fit <- cox_tv(Surv(time, status) ~ x, d, 9000)
    shown <- character()
    # The signal is sent once the progress bar has appeared.
    watch <- function(message) {
      if (length(shown) == 0) system(paste("(sleep 0.3; kill -INT", Sys.getpid(), ") &"))
      shown <<- c(shown, conditionMessage(message))
    }
    outcome <- withCallingHandlers(
      tryCatch(ph_test(fit, "likelihood-ratio", 1e5), interrupt = function(e) "interrupted"),
      cliMessage = watch
    )
    Sys.sleep(0.2)
    list(outcome, eval(java_threads), shown, nrow(bands(fit, 100)))
  }, java_threads = java_threads)
  expect_identical(found[-3], list("interrupted", 0L, 1L))
  expect_match(found[[3]], "%", all = FALSE)
})

test_that("a thousand fits leak neither memory nor threads", {
  skip_if_not(file.exists("/proc/self/task"))
  used <- in_new_process({
    after <- function(fits) {
      for (k in seq_len(fits)) cox_tv(Surv(time, status) ~ karno, veteran[1:40, ], 900)
      gc()
      rJava::.jgc()
      runtime <- rJava::J("java.lang.Runtime")$getRuntime()
      c(runtime$totalMemory() - runtime$freeMemory(), eval(java_threads))
    }
    after(20)
    rbind(after(20), after(1000))
  }, java_threads = java_threads)
  expect_lt(used[2, 1] - used[1, 1], 1e6)
  expect_identical(used[, 2], c(0, 0))
})

test_that("every installed Java of version 17 or later gives the same fit", {
  homes <- unique(normalizePath(Sys.glob("/usr/lib/jvm/*/lib/server")))
  skip_if(length(homes) == 0)
  expected <- seeded(bands(cox_tv(Surv(time, status) ~ karno, veteran), 100)$band.low)
  for (server in homes) {
    home <- dirname(dirname(server))
    found <- in_new_process({
      set.seed(1)
      low <- tryCatch(bands(cox_tv(Surv(time, status) ~ karno, veteran), 100)$band.low,
                      smoothcox_java = function(e) NULL)
      list(low, rJava::J("java.lang.System")$getProperty("java.home"))
    }, env = c(JAVA_HOME = home, R_JAVA_LD_LIBRARY_PATH = server, LD_LIBRARY_PATH = server))
    skip_if_not(startsWith(normalizePath(found[[2]]), "/usr/lib/jvm"),
                "this R has a Java of its own")
    expect_identical(normalizePath(found[[2]]), home)
    expect_close(found[[1]] %||% expected, expected, 1e-9)
  }
})
