notebook: hayasi_honma
title: "Honma's method on his own fleet, ocean and years: Atlantic bigeye"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Bigeye tuna (BET), 1956–68, since the extract has none of Honma's yellowfin. If the fleet learned
    to aim at bigeye within a square, that would look like a rise, and no map can correct for it.
  species: BET
  fleet: JPN
  years: [1956, 1968]
  standard_years: [1963, 1968]
  compare_with_paper: true
