# Record R's distances on awkward inputs and on parameters that distances.json leaves out.
# Run from the project's root: Rscript parity/record_distances.R
suppressMessages(library(TSdist))
pdf(NULL)  # pred draws a plot whenever its integration fails.
set.seed(1)

noise <- function(channels, samples) matrix(rnorm(channels * samples), channels)
along_time <- function(x, f) t(apply(x, 1, f))
inputs <- lapply(list(
  short = noise(4, 3),
  negative = -0.1 - abs(noise(4, 17)),
  integers = matrix(sample(-2:4, 5 * 30, replace = TRUE), 5),
  held = 5 + along_time(noise(4, 15), function(x) rep(cumsum(x), each = 3)) / 3,
  flat = rbind(noise(3, 20) + 5, 0.1),
  walk = along_time(noise(3, 211), cumsum),
  arma = 1 + along_time(noise(3, 120), function(x) filter(x + 0.4 * c(0, head(x, -1)), 0.6, "r")),
  notation = matrix(sample(c(1e5, 12e5, -3e-4, 25e-5, 1e-5, 0, 1e15, 123456), 90, TRUE), 3)
), round, 6)

from_parallel_dist <- c("bray", "canberra", "chord", "divergence", "fJaccard", "geodesic",
                        "hellinger", "kullback", "mahalanobis", "minkowski", "podani", "soergel",
                        "wave", "whittaker")
distances <- function(type, input, params) {
  x <- inputs[[input]]
  as.numeric(suppressWarnings(
    if (type %in% from_parallel_dist) do.call(parallelDist::parDist, c(list(x, type), params))
    else do.call(TSDatabaseDistances, c(list(x, distance = type), params))
  ))
}

cases <- list()
record <- function(types, names, params = setNames(list(), character())) {
  for (type in types) for (input in names) {
    condensed <- distances(type, input, params)
    stopifnot(is.finite(condensed))
    cases[[length(cases) + 1]] <<- list(type = type, params = params, input = input,
                                        condensed = condensed)
  }
}
orders <- function(...) matrix(c(...), 3, 3, byrow = TRUE)
seasons <- function(order, period) rep(list(list(order = order, period = period)), 3)
fitted <- c("ar.pic", "ar.lpc.ceps")
maharaj <- c("ar.mah.statistic", "ar.mah.pvalue")

record(setdiff(from_parallel_dist, "mahalanobis"), c("negative", "flat"))
record("podani", c("integers", "held", "walk"))
record("mahalanobis", "short", list(inverted = TRUE))
record("minkowski", "integers", list(p = 0.5))
record(c("cor", "cort", "cid", "ccor", "acf", "pacf", "per", "int.per", fitted, maharaj),
       c("short", "held", "walk"))
record(c("per", "fourier", "sts", "dissim"), "flat")
record("pdc", c("negative", "integers", "held", "walk"))
record("lb.keogh", c("negative", "held"), list(window.size = 17))
record("fourier", c("negative", "integers"), list(n = 17))
record(c("acf", "pacf"), "held", list(lag.max = 2, omega = rbind(c(2, 1), c(0, 3))))
record("cort", "held", list(k = -1, deltamethod = "DTW"))
record("per", "walk", list(logarithm = TRUE, normalize = TRUE))
record("ar.lpc.ceps", c("held", "arma"), list(k = 3))
record(maharaj, c("integers", "arma"), list(dependence = TRUE))
record(fitted, "arma", list(order.x = orders(2, 0, 0)))
record(fitted, "arma", list(order.x = orders(1, 0, 1, 3, 0, 0, 1, 1, 1)))
record(fitted, "walk", list(order.x = orders(2, 1, 0)))
record("ar.lpc.ceps", "arma", list(order.x = orders(1, 0, 0), seasonal.x = seasons(c(1, 0, 1), 4)))
record("ar.lpc.ceps", "arma", list(order.x = orders(1, 0, 0), seasonal.x = seasons(c(0, 1, 1), 3)))
record(c("spec.llr", "spec.isd", "spec.glk"), c("negative", "held", "walk"))
record(c("spec.llr", "spec.isd"), "arma", list(n = 0))
record("spec.llr", "arma", list(n = 7, method = "LK", alpha = 0.2))
record("mindist.sax", c("negative", "walk"), list(w = 7, alpha = 20))
record("mindist.sax", "negative", list(w = 17))
record("tquest", "short", list(tau = min(apply(inputs$short, 1, max)) - 0.01))
record("tquest", "integers", list(tau = 3))
record("tquest", "short", list(tau = 100))
for (type in c("gzip", "bzip2", "xz")) record("ncd", c("notation", "walk"), list(type = type))

# The bootstrap is recorded as the mean and deviation of many runs. Where R's integration fails it
# returns exactly 2, and those values are left out.
forecasts <- lapply(list(
  list(input = "arma", params = list(h = 1)),
  list(input = "arma", params = list(h = 3, B = 200, differences.x = c(0, 1, 2))),
  list(input = "held", params = list(h = 2, logarithms.x = c(TRUE, FALSE, TRUE, FALSE)))
), function(case) {
  runs <- replicate(40, distances("pred", case$input, case$params))
  runs[runs == 2] <- NA
  c(case, list(mean = rowMeans(runs, na.rm = TRUE), sd = apply(runs, 1, sd, na.rm = TRUE),
               runs = rowSums(!is.na(runs))))
})

jsonlite::write_json(list(inputs = inputs, cases = cases, forecasts = forecasts),
                     "parity/reference/more_distances.json", digits = NA, auto_unbox = TRUE)
