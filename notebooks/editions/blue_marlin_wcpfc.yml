notebook: hinton_nakano
title: "The habitat method on blue marlin across the whole Pacific, with an assumed gear history"
get: Download the public longline files from WCPFC (wcpfc.int; by month) and IATTC (iattc.org); docs/your-data.md says how to use them.
parameters:
  data: [WCPFC_L_PUBLIC_BY_YY_MM.zip, PublicLLTunaBillfish.zip]
  source: >-
    WCPFC's public longline data by month, December 2025, west of 150°W, and IATTC's, September 2025,
    east of it: blue marlin (BUM) in the paper's years, 1971–89. The east is Japan's alone, as in the
    paper, but the monthly WCPFC file pools the fleets, which could tip a close verdict. It also withholds
    cells fished by fewer than three vessels. Neither file has hooks between floats. Sea temperatures
    are NOAA's climatology, where the paper had each year's own.
  species: BUM
  years: [1971, 1989]
  where: fleet == "JPN" or not -150 < lon < 0
  hbf_shares: assumed_hbf_shares.csv
  replicates: 1000
  compare_with_paper: true
in_brief: >-
  Across the Pacific, blue marlin catch per hook was level in 1971–89, as the paper found; its
  rising index reappears too, but rests on a gear history that we had to assume.
story: >-
  Hinton and Nakano made two claims about Pacific blue marlin in 1971–89. Catch per hook had no
  trend. But the hooks were going deeper, out of the marlin's warm surface water, so catch per hook
  in that water was rising. Two commissions' public files, joined at 150°W, cover the same ocean and
  years.

  The first claim holds. With the index scaled to a mean of 1 and weighted by area, the slope of
  catch per nominal hook is 0.003 a year, against the paper's −0.005. Neither differs clearly from
  zero.

  The second claim reappears, but is not confirmed. Our slope for catch per effective hook is 0.052
  a year, against the paper's 0.041; as a rate, that is a rise of 5.0% a year. The public files do
  not record the gear, however, so we assumed a history of deepening hooks. With gear that never
  changes, the trend is −0.2% a year. What we have shown is that the paper's result follows from
  such a history.

  Two more things could mislead. The western records pool all fleets, where the paper had Japan's
  alone. And the index leans on strata with almost no effective effort, whose ratios are huge: one
  stratum in a hundred supplies 65% of the average. Dividing total catch by total effective effort
  avoids that, and gives a rise of 4.3% a year.
checks:  # tests/test_stories.py holds the story to the committed tables
  "0.003": at("table_2", "slope", "CPUNE area")
  "−0.005": at("table_2_printed", "slope", "CPUNE area")
  "0.052": at("table_2", "slope", "CPUSE area")
  "0.041": at("table_2_printed", "slope", "CPUSE area")
  "5.0": at("trends", "% a year")
  "−0.2": at("sensitivity", "% a year", "mean_of_ratios", "Gear never changed")
  "65": at("fragility", "weight of the top 1% of strata, %")
  "4.3": at("sensitivity", "% a year", "ratio_of_sums", "As run")
