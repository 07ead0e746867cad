# Honma (1974), equations 2 to 7, by quarter, with 2001-03 as the standard years and every square
# of area 1. Arrays are indexed as in the paper: square i, quarter j, year k.
sets <- read.csv("simulated_sets.csv")
by <- list(paste(floor(sets$lat / 5), floor(sets$lon / 5)), sets$quarter, sets$year)
C <- tapply(sets$catch, by, sum)
E <- tapply(sets$hooks, by, sum)

d <- apply((C / E)[, , c("2001", "2002", "2003")], 1:2, mean, na.rm = TRUE) # equation 3
A <- colSums(!is.na(d))
N <- colSums(d, na.rm = TRUE)
r <- sweep(d, 2, N / A, "/") # equation 2
a <- N / mean(N) # equation 4
e <- sweep(r, 2, a, "*") # equation 5, as the text gives it
X <- apply(sweep(E, 1:2, e, "*"), 2:3, sum, na.rm = TRUE) # equation 6
f <- colSums(X / A) # equation 7

on_ground <- function(x) apply(sweep(x, 1:2, !is.na(d), "*"), 3, sum, na.rm = TRUE)
hooks <- apply(E, 3, sum, na.rm = TRUE)
years <- data.frame(
  year = as.integer(names(f)), nominal_effort = hooks, effective_effort = colSums(X),
  intensity = f, index = on_ground(C) / f, outside = 1 - on_ground(E) / hooks
)
write.csv(signif(years, 9), "simulated_honma.csv", row.names = FALSE)
seasons <- data.frame(season = 1:4, availability = signif(a, 9))
write.csv(seasons, "simulated_honma_availability.csv", row.names = FALSE)
