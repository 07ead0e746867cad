notebook: hayasi_honma
title: "Honma's method on his own fleet, ocean and years: Atlantic bigeye"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Bigeye tuna (BET), 1956–68, since the extract has none of Honma's yellowfin. The fleet took up bigeye
    in these years, and no map can correct for aiming better within a square.
  species: BET
  fleet: JPN
  years: [1956, 1968]
  standard_years: [1963, 1968]
  compare_with_paper: true
