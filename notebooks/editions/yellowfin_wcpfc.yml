notebook: hayasi_honma
title: "Hayasi's thin warm layer, tried on Japan's yellowfin across the Pacific"
get: Download the public longline files from WCPFC (wcpfc.int; by quarter and flag) and IATTC (iattc.org), and WCPFC's monthly pole-and-line file; docs/your-data.md says how to use them.
parameters:
  data: [WCPFC_L_PUBLIC_BY_YY_QTR_FLAG.zip, PublicLLTunaBillfish.zip]
  source: >-
    WCPFC's public longline data by quarter and flag, December 2025, west of 150°W, and IATTC's,
    September 2025, east of it: yellowfin (YFT) caught by Japan, from 1956 to 1973, the year before
    Hayasi wrote. WCPFC withholds cells fished by fewer than three vessels. The map's surface catch is from
    WCPFC's public pole-and-line file of the same date, with all fleets pooled. It is not the purse seine
    catch that Hayasi mapped, and it does not cover the eastern Pacific.
  surface_fishery: WCPFC_P_PUBLIC_BY_YY_MM.zip
  species: YFT
  fleet: [JP, JPN]
  years: [1956, 1973]
  compare_with_paper: true
in_brief: >-
  Across the tropical Pacific, longlines caught about three times as many yellowfin where the warm
  surface layer is thick as where it is thin, as Hayasi argued.
story: >-
  Longliners caught far fewer yellowfin for their hooks in the eastern Pacific than in the west,
  although surface fisheries found plenty there. Hayasi's explanation was the warm surface layer. In
  the east it is so thin that the fish stay above the hooks. He showed this with a map; two
  commissions' records of the Japanese fleet let us put numbers to it.

  In the third of tropical squares where the warm layer is thinnest, 1,000 hooks took 4.6 yellowfin.
  In the third where it is thickest, they took 15. The pattern is the one that Hayasi described, and
  it is large.

  Over the whole Pacific, Honma's index fell by 3.5% a year from 1956 to 1973. It was highest in
  1960, and by 1973 it was 55% lower. Nominal CPUE fell by only 2.4% a year, so changes in where and
  when the fleet fished hid part of the decline.

  The pattern does not prove its cause. The thin layer is in the east, so anything else that differs
  between east and west, including the true density of large yellowfin, would give the same result.
  The layer's depth comes from a long-term average and not from these years. The pole-and-line catch
  on our map is mostly from off Japan, and cannot test what he says of surface fishing. The index,
  too, assumes that the fish keep one distribution from year to year, and these records fail that test.
checks:  # tests/test_stories.py holds the story to the committed tables
  "4.6": ours("hook rates are lower")[0]
  "15": ours("hook rates are lower")[1]
  "3.5": '-at("trends", "% a year")'
  "1960": at("trends", "highest in")
  "2.4": '-at("trends", "nominal, % a year")'
  "55": '-change("index", 1960, 1973)'
  "fail that test": warned("distributed in the same way")
