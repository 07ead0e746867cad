from cpue_helpers.reporting.course import describe
from cpue_helpers.reporting.doubts import examine

fit = fit_glm(records, "year + quarter + area")
doubts = examine(records, ["quarter", "area"], fit.index(), fit=fit)
print(describe(doubts.index, doubtful=doubts.doubtful, breaks=doubts.breaks), doubts.warnings)

fit = drifting_season(series)
months, noise, (first, second) = fit.fitted, fit.noise, fit.waves
lag = abs(np.subtract.outer(*[months.index.to_numpy()] * 2))
fixed = noise.lasting * noise.correlation**lag + np.diag(noise.sampling / months["weight"])
waves = first * np.cos(2 * np.pi * lag / 12) + second * np.cos(2 * np.pi * lag / 6)
sigma = fixed + fit.persistence ** (lag / 12) * waves
gls = smf.gls("np.log(cpue) ~ 0 + C(year) + C(month, Sum)", months, sigma=sigma).fit()
