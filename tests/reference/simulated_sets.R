# Draws simulated_sets.csv: a fleet that drifts north and fishes deeper, on fish that move with the
# season. Run from this folder, before the other scripts.
set.seed(1974)
n <- 600
year <- sort(sample(2001:2006, n, replace = TRUE))
month <- sample(12, n, replace = TRUE)
quarter <- (month + 2) %/% 3
lat <- round(runif(n, 0.1, 9.8) + runif(n) * 1.6 * (year - 2001), 1)
lon <- round(runif(n, -149.9, -140.1), 1)
area <- paste0(ifelse(lat < 7, "S", "N"), ifelse(lon < -145, "W", "E"))
vessel <- sprintf("V%02d", sample(10, n, replace = TRUE) + year - 2001)
hbf <- 5 + rbinom(n, 8, 0.1 * (year - 2000))
hooks <- 10 * sample(80:300, n, replace = TRUE)
skill <- setNames(rnorm(15, 0, 0.35), sprintf("V%02d", 1:15))
log_rate <- 1.3 - 0.1 * (year - 2001) + 0.3 * cos(pi * quarter / 2) +
  0.06 * (lat - 7) * sin(pi * quarter / 2) + 0.3 * (lon < -145) + skill[vessel]
catch <- rnbinom(n, size = 2.5, mu = exp(log_rate) * hooks / 1000)
sets <- data.frame(year, month, quarter, lat, lon, area, vessel, hbf, hooks, catch)
write.csv(sets, "simulated_sets.csv", row.names = FALSE, quote = FALSE)
