notebook: laurec_le_gall
title: "Laurec and Le Gall's method on their own fleet, ocean and years: Japan's Atlantic bigeye"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Bigeye tuna (BET), 1960–72, split at 5°N, since the extract has no albacore. Its hooks are those of the
    paper's fleet, so they can show when the southern winter fishery began.
  species: BET
  fleet: JPN
  years: [1960, 1972]
  regions: {North Atlantic: lat > 5, South Atlantic: lat < 5}
  compare_with_paper: true
in_brief: >-
  Japan's Atlantic bigeye show strong seasons and no clear trend in 1960–72, and the fleet's hooks
  confirm the paper's date for the start of a southern winter fishery.
story: >-
  Laurec and Le Gall wrote that Japan had two fisheries for southern albacore. The old summer
  fishery off Brazil was waning, and a winter fishery had been taking its place since
  1964. Their tables cannot show that move, but ICCAT's records of the same fleet can. Our
  extract has no albacore, so the index here is of bigeye tuna.

  The hooks bear the paper out. The southern winter fishery had almost none of the south's effort
  until 1964, when it took 4%. By 1968 it had 36%. Over the same years the share off Brazil fell
  from 46% to 13%. The same hooks recover the paper's lost map: the squares that we infer for its
  two seasonal fisheries match the printed effort almost exactly.

  Bigeye are seasonal too. The best month gives 2.3 times the CPUE of the worst in the north, and
  2.9 times in the south, and each stock peaks in its own winter. Once the seasons are taken out,
  neither index shows a clear trend from 1960 to 1972.

  That is no proof that the stock was stable. The method corrects for season and not for place, and
  this fleet was moving. It was also turning from albacore towards other tunas, which could hold up
  its bigeye CPUE while the stock fell. Nothing here tests the paper's conclusions about albacore
  abundance.
checks:  # tests/test_stories.py holds the story to the committed tables
  "4": at("winter_fishery", "winter, %", 1964)
  "36": at("winter_fishery", "winter, %", 1968)
  "46": at("winter_fishery", "BRAZIL, %", 1964)
  "13": at("winter_fishery", "BRAZIL, %", 1968)
  "almost exactly": at("areas", "mismatch, %", "N2") < 1 and at("areas", "mismatch, %", "BRAZIL") < 1
  "2.3": spread(column("seasonal", "factor", "North Atlantic"))
  "2.9": spread(column("seasonal", "factor", "South Atlantic"))
  "neither index shows a clear trend": '(column("trends", "p") > 0.05).all()'
