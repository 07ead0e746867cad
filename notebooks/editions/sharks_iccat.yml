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
in_brief: >-
  Japan's reported catch rate of Atlantic blue shark rose in 2009–19, while that of shortfin mako
  fell abruptly in 2018, which may reflect what crews kept more than what they caught.
story: >-
  Matsunaga found no clear trend in the sharks that observers counted on Japan's southern bluefin
  longliners in 1992–2004. Those records are not public. Here the same kind of model is fitted to
  the blue shark and shortfin mako that Japan reported from the Atlantic in 2009–19. Does a common
  bycatch species tell the same story as a scarce one?

  It does not. The blue shark index rose by 4.2% a year. The mako index was erratic until 2017,
  fell by 51% in 2018, and fell again in 2019. Records with no mako went from 41% in 2017 to 74% in
  2019. A straight line gives a decline of 10.4% a year, but that hides how sudden the fall was.

  This is another ocean and another period, so it does not test the paper's finding. It does test
  its method. For mako, adding 1 to CPUE before taking logarithms, as the paper does, gives a
  gentler decline, of 8.7% a year, than the negative binomial model, which expects zeros.

  These are reported catches, and not observers' counts. A slow-growing shark is unlikely to lose
  two thirds of its numbers in two years, but crews can stop keeping it, or stop recording it, at
  once. The file cannot tell these apart, so check the rules on retention in those years before
  reading the fall as the stock's.
checks:  # tests/test_stories.py holds the story to the committed tables
  "4.2": at("trends", "% a year", "BSH")
  "51": '-at("trends", "step, %", "SMA")'
  "41": at("design", "% zeros, SMA", 2017)
  "74": at("design", "% zeros, SMA", 2019)
  "10.4": '-at("trends", "% a year", "SMA")'
  "8.7": '-at("constants", "% a year", "Add 1")'
  "two thirds": 62 < -change("index", 2017, 2019, "SMA") < 70
