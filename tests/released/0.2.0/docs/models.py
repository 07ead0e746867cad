from cpue_helpers import datasets, fit_glm

records = datasets.logbook().records    # simulated; or read_records("sets.csv")
fit = fit_glm(records, "year + cyclic(month) + s(depth) + vessel + field(lon, lat)")
fit.index(errors="clustered")
