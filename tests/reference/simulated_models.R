# The GLMs of the swordfish and shark papers, and two mixed models. An index is the least-squares
# mean per 1000 hooks: the year's prediction, averaged equally over the other factors on the log scale.
library(MASS)
library(mgcv)
sets <- read.csv("simulated_sets.csv", stringsAsFactors = TRUE)
sets <- transform(sets, year = factor(year), quarter = factor(quarter), y = log(1000 * catch / hooks + 1))

cells <- expand.grid(lapply(sets[c("year", "quarter", "area")], levels))
means <- function(terms, model) {
  L <- rowsum(model.matrix(terms, cells), cells$year) / (nrow(cells) / nlevels(sets$year))
  fixed <- colnames(L)
  list(log = drop(L %*% coef(model)[fixed]), se = sqrt(diag(L %*% vcov(model)[fixed, fixed] %*% t(L))))
}
rows <- function(index, se_log, ...) {
  data.frame(year = levels(sets$year), signif(data.frame(index, se_log, ...), 9))
}
save <- function(table, name) write.csv(table, paste0("simulated_", name, ".csv"), row.names = FALSE)

# ln(CPUE + 1). The error of ln(index) is by the delta method, and the AIC is the swordfish paper's.
normal <- lm(y ~ year + quarter * area, sets)
m <- means(~ year + quarter * area, normal)
margin <- qt(0.975, df.residual(normal)) * m$se
save(rows(
  exp(m$log) - 1, m$se * exp(m$log) / (exp(m$log) - 1),
  lower = exp(m$log - margin) - 1, upper = exp(m$log + margin) - 1,
  corrected = exp(m$log + sigma(normal)^2 / 2) - 1, aic = extractAIC(normal)[2]
), "lognormal")

counts <- glm.nb(catch ~ year + quarter + area + offset(log(hooks / 1000)), sets)
m <- means(~ year + quarter + area, counts)
save(rows(exp(m$log), m$se, theta = counts$theta, aic = AIC(counts)), "negative_binomial")

# A random vessel. The AIC is conditional: each term counts by its effective degrees of freedom.
normal <- gam(y ~ year + quarter + area + s(vessel, bs = "re"), data = sets, method = "REML")
m <- means(~ year + quarter + area, normal)
save(rows(
  exp(m$log) - 1, m$se * exp(m$log) / (exp(m$log) - 1),
  corrected = exp(m$log + normal$sig2 / 2) - 1,
  aic = nrow(sets) * log(mean(residuals(normal)^2)) + 2 * sum(normal$edf)
), "mixed_lognormal")

counts <- gam(
  catch ~ year + quarter + area + s(vessel, bs = "re") + offset(log(hooks / 1000)),
  nb(), sets, method = "REML"
)
m <- means(~ year + quarter + area, counts)
theta <- counts$family$getTheta(TRUE)
loglik <- sum(dnbinom(sets$catch, size = theta, mu = fitted(counts), log = TRUE))
save(rows(
  exp(m$log), m$se, theta, aic = 2 * (sum(counts$edf) + 1) - 2 * loglik
), "mixed_negative_binomial")
