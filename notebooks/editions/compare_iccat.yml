notebook: compare_methods
title: "Every method that the records allow, on Japan's Atlantic swordfish"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Swordfish (SWO), 1978–90, less the Mediterranean. The fleet's gear went deeper in these years, and the
    file does not record it, so no method here corrects for that.
  species: SWO
  fleet: JPN
  years: [1978, 1990]
  where: not (30 < lat < 40 and lon > -5 or 40 < lat < 50 and lon > 0)
