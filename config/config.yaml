# Every key is optional, and the values shown are the defaults. docs/config.md lists them all.

# Files with other headings need no editing. Say which heading is which:
# inputs:
#   surveys:
#     columns: {site: Field, week: Week, aphids: Tot_aphids, mummies: Tot_mummies}
#     values: {plants: 50, season: 2018}  # constants for columns that the file lacks
#   weather: {unit: F}                    # only where the file does not say

# Your own words for "aphid", "parasitoid" and "plant" in the report, charts and workbook:
# labels: {pest: whitefly, enemy: wasp, unit: leaf}

field:
  method: hazard           # or published, as in Leblanc & Brodeur 2018
  mummy_days: 7            # mummy-to-wasp time, for sites without weather
  rearing_temperature: 21  # °C at which collected mummies were kept
  check_times: ["16:00"]   # when they were checked for wasps
  colonisation_density: 1  # aphids a plant that define t0
  survival: 1.0            # share of the aphids killed that end as a counted mummy
  intervals: true

  # These presets are for the soybean aphid and Aphelinus certus. Change them for other species.
  # sting:
  #   preset: aphelinus_certus  # docs/other-pests.md lists the others
  #   days_to_mummy: 6          # from sting to mummy; the estimate from stings depends most on this
  #   fertile_days: 2.4         # for which a stung aphid still breeds
  #   generation_days: 9.4      # the aphid's generation time
  development:
    preset: aphelinus_certus_mummy
    # k: 1.37e-4           # rate = k T (T - t_min) sqrt(t_max - T)
    # t_min: 11.6
    # t_max: 36.9
  thresholds:
    preset: soybean_aphid  # or cereal_aphids, cotton_aphid, pea_aphid
    # economic_threshold: 250
    # injury_level: 674
    # injury_aphid_days: 5563
    # yield_loss_percent: 6.88  # for each 10,000 aphid-days
    # crop_stage: R6            # ends the threshold period, unless sites.csv gives a date

  # What the enemies named in raw/enemies and raw/emergence are:
  # predators:
  #   Harmonia adult:
  #     consumption: 60      # aphids a day, among plenty
  #     half_saturation: 60  # aphids a plant at which it eats half that
  # parasitoids: {Aphidius: {mummy_days: 5}}

# For an experiment, name the columns of the surveys or of sites.csv that describe each plot:
# design:
#   treatments: [Water, Nitrogen]
#   blocks: [Block]
#   covariates: [Woodland]
#   reference: {Nitrogen: Zero}  # the level with which the others are compared
#   exclusion: {factor: Cage, closed: Caged, open: Uncaged, sham: Sham}

# The outlook's curve starts from this prior. Once you choose one, the curve counts for more.
# outlook:
#   prior:
#     preset: soybean_aphid
#     colonisation_density: 1  # aphids a plant; keep it well below your lowest peak
#     r0: 0.292                # growth rate a day at that density
#     r0_sd: 0.042
#     a: 0.0274                # 1 / the days from that density to the peak
#     a_sd: 0.002

projection: {enabled: true}  # the coupled host-parasitoid model, and release planning with it

# Take model parameters from your own files in raw/lab, instead of the presets:
# from_experiments:
#   mummy_development: {experiment: my-thermal-file, model: briere}

# Settings for one site:
# sites:
#   North: {field: {thresholds: {economic_threshold: 100}}}

seed: 0
