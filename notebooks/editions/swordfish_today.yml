notebook: standardize
title: "The swordfish paper's fleet and years, by today's methods and by the paper's"
get: Export Task II catch and effort from ICCAT (iccat.int); docs/your-data.md says how to use it.
parameters:
  data: iccat_japan_extract.csv
  source: >-
    ICCAT Task II catch and effort for Japan. This is a third party's extract, with no unit columns and
    with its coordinates restored; for any real use, rerun the edition on ICCAT's own download (iccat.int).
    Swordfish (SWO), 1978–90, less the Mediterranean. The rows are totals by square and month, with no vessels.
  species: SWO
  fleet: JPN
  years: [1978, 1990]
  where: not (30 < lat < 40 and lon > -5 or 40 < lat < 50 and lon > 0)
  area_size: 10
in_brief: >-
  Japan's Atlantic swordfish catch rate tripled in 1978–90, mostly because the fleet moved; whether
  the stock rose or fell a little depends on how the model treats place.
story: >-
  Japan's nominal CPUE of Atlantic swordfish tripled between 1978 and 1990, the years in which the
  swordfish paper reported a decline. What does a spatiotemporal model, of the kind used today, make
  of the same fleet's records?

  Most of the rise came from the fleet moving to better swordfish grounds. Nominal CPUE rose by 9% a
  year. With one fixed map of the fish in the model, the trend becomes a fall of about 2% a year,
  much as with the paper's kind of GLM. When the map is allowed to change over the years, and the
  index is summed over the whole ground, it becomes a rise of about 2% a year.

  The sign changes because the ocean did not move as one. Catch rates fell north of the equator, by
  about 4% a year, and not south of it. A model with one map gives most weight to the places with
  most records, while a sum over area gives each square the weight of its size. The paper was right
  to fit the north and the south separately.

  Neither small trend should be taken for the stock's. The sum over area relies on predictions for
  water that was not fished that year, up to 19% of the index. The records include swordfish of all
  ages, where the paper counted only older fish. And the hooks went deeper in these years, which the
  file does not record.
checks:  # tests/test_stories.py holds the story to the committed tables
  "tripled": 2.8 < at("index", "nominal", 1990) / at("index", "nominal", 1978) < 3.3
  "9": at("trends", "nominal, % a year")
  "fall of about 2%": round(column("steps", "% a year").min()) == -2
  "rise of about 2%": round(at("trends", "% a year")) == 2
  "4": '-at("halves", "% a year", "north of lat 0")'
  "not south of it": at("halves", "% a year", "south of lat 0") > 0
  "19": column("extrapolated", "% extrapolated").max()
