withr::local_options(smoothcox.progress = FALSE, .local_envir = teardown_env())
