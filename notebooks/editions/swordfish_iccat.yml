notebook: swordfish_glm
title: "The swordfish GLM on ICCAT's records of the paper's own fleet and years"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Swordfish (SWO), 1978–90, less the Mediterranean, with North and South split at 5°N.
  species: SWO
  fleet: JPN
  years: [1978, 1990]
  where: not (30 < lat < 40 and lon > -5 or 40 < lat < 50 and lon > 0)
  regions: {Total: "", North: lat > 5, South: lat < 5}
  compare_with_paper: true
