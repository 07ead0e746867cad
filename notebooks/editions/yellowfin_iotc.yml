notebook: hayasi_honma
title: "Honma's method on his own species and fleet, in the Indian Ocean"
get: Download longline catch and effort from IOTC (iotc.org); docs/your-data.md says how to use it.
parameters:
  data: iotc_longline.csv.gz
  source: >-
    IOTC longline catch and effort, 2016, from a public copy rebuilt in IOTC's layout: yellowfin (YFT)
    caught by Japan in Honma's years, 1956–68.
  species: YFT
  fleet: JPN
  years: [1956, 1968]
  compare_with_paper: true
