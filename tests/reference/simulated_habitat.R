# Hinton and Nakano (1996), with habitat_profile.csv everywhere and the default longline. Strata are
# 2 by 5 degrees by two months, weighted by the square root of their hooks.
sets <- read.csv("simulated_sets.csv")
water <- read.csv("habitat_profile.csv")

p <- c(75.9, 13.8, 5.8, 2.1, 1.2, 0.5, 0.5, 0.2, 0.02) # Table 1
p <- p / sum(p)
edges <- c(0, approx(water$temperature, water$depth, water$temperature[1] - 1:9)$y)
per_metre <- c(p / diff(edges), 0)
per_hook <- function(H) {
  N <- H + 1
  cot <- 1 / tan(72 * pi / 180)
  sag <- N * 50 / 2 * (sqrt(1 + cot^2) - sqrt((1 - 2 * (1:H) / N)^2 + cot^2))
  mean(per_metre[findInterval(0.85 * (20 + 30 + sag), edges)])
}
sets$effective <- sets$hooks * sapply(sets$hbf, per_hook)
strata <- aggregate(
  cbind(catch, hooks, effective) ~ year + ceiling(month / 2) + floor(lat / 2) + floor(lon / 5),
  sets, sum
)

yearly <- function(f) {
  index <- sapply(split(strata, strata$year), f)
  signif(index / mean(index), 9)
}
years <- data.frame(
  year = sort(unique(sets$year)),
  mean_of_ratios = yearly(function(s) weighted.mean(s$catch / s$effective, sqrt(s$hooks))),
  ratio_of_sums = yearly(function(s) sum(s$catch) / sum(s$effective))
)
write.csv(years, "simulated_habitat.csv", row.names = FALSE)
