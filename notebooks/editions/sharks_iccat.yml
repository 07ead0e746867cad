notebook: shark_glm
title: "The shark GLM on Japanese catches of blue shark and shortfin mako in the Atlantic"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Blue shark (BSH) and shortfin mako (SMA) by square and month, 2009–19; earlier years report no
    sharks. These are reported catches, not observers' counts, so a change in what crews keep or
    write down would look like a change in the stock.
  species: [BSH, SMA]
  family: [lognormal, negative_binomial]
  fleet: JPN
  years: [2009, 2019]
  area_size: 20
