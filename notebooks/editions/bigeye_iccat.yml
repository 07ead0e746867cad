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
in_brief: >-
  Japan's Atlantic bigeye catch rate doubled as the fishery began, even after Honma's correction,
  which more likely shows a fleet learning than a stock growing.
story: >-
  Honma built his method for a fleet that was spreading across the Atlantic, so that no two years
  covered the same ground. He applied it to yellowfin. Our extract of the same fleet's records has
  no yellowfin, so we ask what the method makes of its bigeye tuna, in the same years.

  Effort grew from 3.4 million hooks in 1957 to 98 million in 1965. The index doubled between 1957
  and 1961, rising by 111%. It then fell by 36% to 1966, and partly recovered. The first year, 1956,
  has only 23 records, and is left out of the trend.

  The correction does what Honma intended. In 1957 a hook was set in poorer bigeye water than usual,
  and counts as 0.76 of an average hook; in 1961 it was set in richer water, and counts as 1.28. So
  part of the rise in nominal CPUE came from where and when the fleet fished.

  The rise that remains should not be read as more fish. A stock seldom doubles just as heavy
  fishing begins. More likely the crews were learning to catch bigeye within each square, which no
  map can correct for. The method also assumes that the fish keep the same distribution from year to
  year, and these records fail that test.
checks:  # tests/test_stories.py holds the story to the committed tables
  "3.4": at("effort", "nominal_effort", 1957) / 1e6
  "98": at("effort", "nominal_effort", 1965) / 1e6
  "111": change("index", 1957, 1961)
  "36": '-change("index", 1961, 1966)'
  "only 23 records": warned("1956 has only 23 records")
  "0.76": at("effort", "effectiveness", 1957)
  "1.28": at("effort", "effectiveness", 1961)
  "fail that test": warned("distributed in the same way")
