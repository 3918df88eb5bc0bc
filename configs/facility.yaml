# Where should six clinics stand, so that the most residents live within 1 km of one?
# A resident's home and age band are their private record.
# Generated data: the town, its residents and its sites do not exist.
dataset:
  type: facility
  path: ../datasets/generated-residents.csv.gz
  columns: {lat: lat, lon: lon, group: age}
  groups: [under 18, 18 to 64, over 64]
  items: ../datasets/generated-sites.csv  # it also has each site's district, rent and places
  names: name  # the column that labels the map
  # boundaries: ../datasets/generated-districts.geojson  # drawn under it; needs the extra `gis`
  radius: 1  # in km
  score: step  # a resident counts fully within the radius, and not at all beyond it
matroid: {type: uniform, rank: 6}
# A release publishes noisy counts of residents, on which `dpsub solve` answers more questions for free.
algorithm: synopsis
privacy:
  epsilon: 1.0
  ledger: ledger.sqlite
  budget: {epsilon: 3}
trials: 10
output: ../results/facility
