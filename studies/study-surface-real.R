# The held-out log likelihood of a surface on three real data sets, as a gain over the constant
# curve and over mgcv's tensor product. All other effects are constant in every model.
source("studies/designs-surface.R", local = TRUE)

# The first covariate becomes `x`, and the others' columns z1, z2, ... A death on day 0 moves to
# midday.
prepared <- function(formula, data) {
  frame <- stats::model.frame(formula, data)
  x <- stats::model.matrix(formula, frame)[, -1]
  colnames(x) <- c("x", paste0("z", seq_len(ncol(x) - 1)))
  data.frame(x, time = pmax(frame[[1]][, 1], 0.5), status = frame[[1]][, 2])
}
colrec <- get(utils::data("colrec", package = "relsurv", envir = environment()))
sets <- list(
  "colrec, age" = prepared(Surv(time, stat) ~ I(age / 365.241) + sex + factor(stage), colrec),
  "flchain, age" = prepared(Surv(futime, death) ~ age + sex + flc.grp, survival::flchain),
  "rotterdam, nodes" = prepared(Surv(dtime, death) ~ nodes + age + size + grade + log1p(pgr),
                                survival::rotterdam)
)

# Each method takes training rows, and gives the log relative hazard of all rows at each time.
of_term <- function(term) {
  function(training, d, others, times) {
    formula <- stats::reformulate(c(term, sprintf("const(%s)", others)), "Surv(time, status)")
    fit <- cox_smooth(formula, training)
    parts <- split(pmin(times, max(training$time)), seq_along(times) %/% 1000)
    stats::model.matrix(fit, d) %*% t(do.call(rbind, lapply(parts, coef, object = fit)))
  }
}
methods <- list(
  constant = of_term("pspline(x)"), surface = of_term("pspline(x, varying = TRUE)"),
  mgcv = function(training, d, others, times) {
    fit <- mgcv_surface(training, others)
    # The surface is a natural spline in x with 7 knots, so 60 values of x interpolate it closely.
    x <- sort(unique(c(stats::quantile(d$x, seq(0, 1, length.out = 30)),
                       seq(min(d$x), max(d$x), length.out = 30))))
    values <- matrix(fit$surface(rep(x, length(times)), rep(times, each = length(x))), length(x))
    weights <- apply(diag(length(x)), 2, function(y) stats::splinefun(x, y, "natural")(d$x))
    weights %*% values + drop(as.matrix(d[others]) %*% fit$others)
  }
)

# Over five folds, Breslow's partial log likelihood of all rows less that of the training rows.
held_out <- function(d, method) {
  set.seed(1)
  fold <- sample(rep_len(1:5, nrow(d)))
  times <- sort(unique(d$time[d$status == 1]))
  at_risk <- outer(d$time, times, ">=")
  sum(vapply(1:5, function(k) {
    predictor <- method(d[fold != k, ], d, grep("^z", names(d), value = TRUE), times)
    risk <- crossprod(exp(predictor) * at_risk, cbind(1, fold != k))
    loglik <- function(rows, column) {
      when <- match(d$time[rows], times)
      sum(predictor[cbind(rows, when)] - log(risk[when, column]))
    }
    loglik(which(d$status == 1), 1) - loglik(which(d$status == 1 & fold != k), 2)
  }, 0))
}

scores <- t(vapply(sets, function(d) vapply(methods, held_out, 0, d = d), numeric(3)))
gains <- scores[, "surface"] - scores[, c("constant", "mgcv")]
colnames(gains) <- c("over_constant", "over_mgcv")
write_results(data.frame(data = c(rownames(gains), "all"), rbind(gains, colSums(gains))),
              "surface-real")
