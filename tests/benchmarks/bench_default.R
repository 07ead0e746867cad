# mgcv's side of bench_default.py. Prints processor seconds from file to index, then ln(index).
suppressMessages(library(mgcv))
given <- commandArgs(TRUE)
taken <- system.time({
  d <- read.csv(given[1])
  d$fyear <- factor(d$year)
  if (given[2] == "logbook") {
    d$vessel <- factor(d$vessel)
    family <- nb()
    model <- catch ~ fyear + te(lon, lat, k = 8) + ti(lon, lat, year, k = 5) +
      ti(lon, year, k = 6) + ti(lat, year, k = 6) + s(month, bs = "cc") + s(vessel, bs = "re") +
      offset(log(hooks))
    cells <- unique(data.frame(lon = floor(d$lon) + 0.5, lat = floor(d$lat) + 0.5))
    cells <- subset(cells, lon < max(d$lon) & lat < max(d$lat))
    cells <- transform(cells, weight = cos(lat * pi / 180), month = 6, vessel = d$vessel[1])
  } else {
    family <- tw()
    model <- catch ~ fyear + s(lon, lat, k = 100) + ti(lon, lat, year, d = c(2, 1), k = c(25, 5)) +
      offset(log(hooks))
    cells <- read.csv(given[2])
  }
  knots <- if (given[2] == "logbook") list(month = c(0.5, 12.5))
  fit <- bam(model, family, d, discrete = TRUE, knots = knots)
  grid <- transform(merge(cells, data.frame(year = unique(d$year))), fyear = factor(year), hooks = 1)
  index <- tapply(predict(fit, grid, type = "response") * grid$weight, grid$year, sum)
})
cat(format(c(taken[["user.self"]] + taken[["sys.self"]], log(index)), digits = 9))
