# cox_link() and link_test(): Tables 1 to 3 of Wang, Wang and Wang, the coverage of the default
# call's bands, and the test's size and power.

# A design draws covariates, and has a direction, a link with its slope, and a censoring limit.
link_design <- function(covariates, direction, link, slope, limit, rate = 1) {
  draw <- function(n) {
    d <- covariates(n)
    d$index <- drop(as.matrix(d) %*% direction)
    death <- rexp(n, rate * exp(link(d$index)))
    censor <- limit * runif(n)
    cbind(d, time = pmin(death, censor), status = as.integer(death <= censor))
  }
  formula <- reformulate(names(direction), quote(Surv(time, status)))
  list(draw = draw, formula = formula, direction = direction, link = link, slope = slope,
       limit = limit, rate = rate)
}

# The limits censor 0%, 25% and 50%.
paper_design <- function(censoring) {
  link_design(
    function(n) data.frame(z1 = runif(n, -1, 1), z2 = qnorm(runif(n, pnorm(-1), pnorm(1)))),
    c(z1 = 1, z2 = 3), function(v) v^2, function(v) 2 * v,
    limit = c(`0` = Inf, `25` = 201, `50` = 35.6)[[as.character(censoring)]], rate = 0.005
  )
}

# A normal, a binary and a skewed covariate, none centred. The index has mean 4 and SD near 1.
clinical_design <- function(link, slope) {
  link_design(
    function(n) data.frame(age = rnorm(n, 60, 10), male = rbinom(n, 1, 0.5), marker = rgamma(n, 2)),
    c(age = 0.07, male = 0.8, marker = -0.3), function(v) link(v - 4), function(v) slope(v - 4),
    limit = 3
  )
}
sigmoid <- clinical_design(function(v) 1.5 * tanh(1.5 * v), function(v) 2.25 / cosh(1.5 * v)^2)
linear <- clinical_design(function(v) 0.8 * v, function(v) 0.8 + 0 * v)

# The true curve at a fit's index values, with both indices scaled to the same mean and SD.
true_curve <- function(design, d, fit, at, type) {
  index <- drop(as.matrix(d[names(design$direction)]) %*% coef(fit))
  stretch <- sign(cor(index, d$index)) * sd(d$index) / sd(index)
  v <- mean(d$index) + stretch * (at - mean(index))
  if (type == "link") design$link(v) - design$link(mean(d$index)) else stretch * design$slope(v)
}

# The paper's method 4: the partial likelihood estimate under the true link, for untied times.
known_link <- function(d) {
  d <- d[order(-d$time), ]
  deviance <- function(b) {
    lp <- (b[1] * d$z1 + b[2] * d$z2)^2
    -sum(d$status * (lp - log(cumsum(exp(lp)))))
  }
  optim(c(1, 3), deviance)$par
}

# The error d of the linear predictor, the error in the second coefficient, and the angle.
accuracy_run <- function(design, n) {
  d <- design$draw(n)
  x <- as.matrix(d[c("z1", "z2")])
  errors <- function(lp, b) {
    cosine <- min(1, abs(sum(b * design$direction)) / sqrt(sum(b^2) * 10))
    c(d = sd(lp - d$index^2), beta2 = b[[2]] / b[[1]] - 3, angle = acos(cosine) * 180 / pi)
  }
  smooth <- function(...) {
    fit <- cox_link(design$formula, d, nsim = 0, ...)
    errors(predict(fit, type = "lp")$estimate, coef(fit))
  }
  cox <- coef(coxph(design$formula, d))
  known <- known_link(d)
  h <- c(0.1, 0.2, 0.3, 0.4)
  held <- lapply(h, function(h) smooth(bandwidth = h, start = c(1, 3), fix_direction = TRUE))
  free <- lapply(c(h, 1), function(h) smooth(bandwidth = h))
  unlist(c(
    list(`1/-/` = errors(x %*% cox, cox), `4/-/` = errors((x %*% known)^2, known)),
    setNames(held, paste0("2/", h, "/")), setNames(free, paste0("3/", c(h, 1), "/")),
    list(`3/auto/` = smooth())
  ))
}

accuracy_cell <- function(n, censoring) {
  runs <- run_cell(paste("link accuracy", n, censoring), 100,
                   function() accuracy_run(paper_design(censoring), n))
  do.call(rbind, lapply(sub("\\.d$", "", grep("\\.d$", names(runs), value = TRUE)), function(key) {
    own <- function(name) stats::na.omit(runs[[paste0(key, ".", name)]])
    parts <- strsplit(key, "/")[[1]]
    data.frame(
      n, censoring, method = parts[1], bandwidth = parts[2], average(own("d"), "d"),
      d_sd = sd(own("d")), d_mse = mean(own("d")^2), beta2_bias = mean(own("beta2")),
      beta2_sd = sd(own("beta2")), angle_mse = mean(own("angle")^2), failed = sum(runs$failed)
    )
  }))
}

# The paper does not give its tables' degree. Their d rises with the bandwidth as degree 1's does.
degree_cell <- function(censoring) {
  design <- paper_design(censoring)
  settings <- data.frame(degree = c(2, 1, 1), bandwidth = c(0.2, 0.2, 0.4))
  runs <- run_cell(paste("link degree", censoring), 200, function() {
    d <- design$draw(200)
    mapply(function(degree, h) {
      fit <- cox_link(design$formula, d, bandwidth = h, degree = degree, nsim = 0)
      sd(predict(fit, type = "lp")$estimate - d$index^2)
    }, settings$degree, settings$bandwidth)
  })
  data.frame(censoring, settings, do.call(rbind, unname(lapply(runs[1:3], average, "d"))),
             failed = sum(runs$failed))
}

coverage_cell <- function(name, design, n, runs = 200) {
  found <- run_cell(paste("link coverage", name), runs, function() {
    d <- design$draw(n)
    fit <- cox_link(design$formula, d)
    curves <- lapply(c(link = "link", slope = "slope"), function(type) {
      band <- bands(fit, type = type)
      c(hit = covers(band, true_curve(design, d, fit, band$index, type)),
        width = mean(band$band.high - band$band.low))
    })
    # The survival of the first subject, at the time when it is truly a half.
    half <- log(2) / design$rate / exp(design$link(d$index[1]))
    time <- min(half, quantile(d$time, 0.9))
    survival <- predict(fit, d[1, ], times = time, interval = "pointwise")
    truth <- 0.5^(time / half)
    first <- design$direction[[1]] / sqrt(sum(design$direction^2))
    c(unlist(curves), survival = survival$conf.low <= truth && truth <= survival$conf.high,
      direction = prod(confint(fit)[1, ] - first) <= 0)
  })
  data.frame(
    design = name, n, runs, share(found$link.hit, "link"), average(found$link.width, "link_width"),
    share(found$slope.hit, "slope"), average(found$slope.width, "slope_width"),
    share(found$survival, "survival"), share(found$direction, "direction"),
    failed = sum(found$failed)
  )
}

# The test of a default fit uses bandwidth 0.25 whatever was chosen, so the choice is skipped.
# With 39 or 199 replicates a Monte Carlo test can have a level of exactly 5%.
test_cell <- function(name, design, n, kind, runs) {
  found <- run_cell(paste("link test", name, kind), runs, function() {
    d <- design$draw(n)
    formula <- design$formula
    if (kind == "delayed entry") {
      d$entry <- runif(n, 0, 0.3) * rbinom(n, 1, 0.5)
      d <- d[d$entry < d$time - 1e-6, ]
      formula <- update(formula, Surv(entry, time, status) ~ .)
    } else if (kind == "clustered") {
      # Pairs who share their covariates and, half of the time, their outcome.
      twin <- d
      fresh <- runif(n) < 0.5
      death <- rexp(n, design$rate * exp(design$link(d$index)))
      censor <- design$limit * runif(n)
      twin$time[fresh] <- pmin(death, censor)[fresh]
      twin$status[fresh] <- (death <= censor)[fresh]
      d <- cbind(rbind(d, twin), pair = seq_len(n))
      formula <- update(formula, . ~ . + cluster(pair))
    }
    fit <- cox_link(formula, d, bandwidth = 0.25, nsim = 0)
    c(p = link_test(fit, nsim = if (kind == "independent") 39 else 199)$table$p.value)
  })
  data.frame(link = name, data = kind, n, runs, share(found$p <= 0.05, "rejected"),
             failed = sum(found$failed))
}

cells <- expand.grid(censoring = c(0, 25, 50), n = c(200, 50))
write_results(do.call(rbind, Map(accuracy_cell, cells$n, cells$censoring)), "link-accuracy")
write_results(do.call(rbind, lapply(c(0, 25, 50), degree_cell)), "link-degree")

write_results(rbind(
  coverage_cell("paper", paper_design(25), 200),
  coverage_cell("sigmoid", sigmoid, 300)
), "link-coverage")

write_results(rbind(
  test_cell("linear", linear, 200, "independent", 500),
  test_cell("linear", linear, 200, "delayed entry", 1000),
  test_cell("linear", linear, 200, "clustered", 500),
  test_cell("sigmoid", sigmoid, 200, "independent", 100),
  test_cell("sigmoid", sigmoid, 200, "clustered", 100),
  test_cell("quadratic", paper_design(25), 50, "independent", 100),
  test_cell("quadratic", paper_design(25), 50, "clustered", 100)
), "link-test")
