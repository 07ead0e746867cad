from cpue_helpers import apportion, deseasonalize, fit_glm, habitat_standardize, honma, read_records
from cpue_helpers.inputs.ocean import read_profiles, sea
from cpue_helpers.methods.laurec import monthly_index

records = read_records("sets.csv")

fit_glm(records, "year + quarter", family="negative_binomial").index()
deseasonalize(monthly_index(records), trend="stepwise").index()
honma(records, sea=sea()).index()
habitat_standardize(apportion(records, sea=sea()), [read_profiles()]).index()
