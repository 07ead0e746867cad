# mgcv's side of bench_default.py. Prints processor seconds from file to index, then ln(index).
suppressMessages(library(mgcv))
taken <- system.time({
  d <- read.csv(commandArgs(TRUE)[1])
  d <- transform(d, fyear = factor(year), vessel = factor(vessel))
  fit <- bam(
    catch ~ fyear + te(lon, lat, k = 8) + ti(lon, lat, year, k = 5) + ti(lon, year, k = 6) +
      ti(lat, year, k = 6) + s(month, bs = "cc") + s(vessel, bs = "re") + offset(log(hooks)),
    nb(), d, discrete = TRUE, knots = list(month = c(0.5, 12.5))
  )
  cells <- unique(data.frame(lon = floor(d$lon) + 0.5, lat = floor(d$lat) + 0.5))
  cells <- subset(cells, lon < max(d$lon) & lat < max(d$lat))
  grid <- merge(cells, data.frame(year = sort(unique(d$year))))
  grid <- transform(grid, fyear = factor(year), month = 6, hooks = 1000, vessel = d$vessel[1])
  density <- predict(fit, grid, type = "response") * cos(grid$lat * pi / 180)
})
cat(format(c(taken[["user.self"]] + taken[["sys.self"]], log(tapply(density, grid$year, sum))), digits = 9))
message("mgcv ", packageVersion("mgcv"), " with ", extSoftVersion()[["BLAS"]])
