notebook: shark_glm
title: "The shark GLM on real sets: dogfish, tope and blue shark off British Columbia"
get: Its sets are those of IPHC's setline survey, as published in the gfdata package (pbs-assess/gfdata).
parameters:
  data: iphc_sets.csv
  source: >-
    Every set of the International Pacific Halibut Commission's summer bottom-longline survey off
    British Columbia, 1995–2025, from the gfdata package. Two caveats. The stations change over the
    years, and one-degree boxes allow for that only roughly. And in some years every hook was watched,
    in others only a part of each line, so the hooks observed in a set change severalfold.
  species: [north_pacific_spiny_dogfish, tope_shark, blue_shark]
  columns: {hooks: hooks_observed}
  area_size: 1
