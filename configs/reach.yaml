# Which four flavours give the most people one that they would buy?
# A respondent's answers, age band and weight are their private record.
# Generated data: the survey never took place.
dataset:
  type: coverage
  format: indicators  # a row for each respondent, and a column of 0 and 1 for each flavour
  path: ../datasets/generated-survey.csv.gz
  columns: {person_weight: weight, group: age}
  max_weight: 2  # public: a larger weight counts as this
  groups: [under 30, 30 to 59, over 59]
  items: {path: ../datasets/generated-flavours.csv, header: true}
matroid: {type: uniform, rank: 4}
# A release publishes noisy counts, on which `dpsub solve` answers more questions for free.
algorithm: synopsis
privacy:
  epsilon: 1.0
  ledger: ledger.sqlite
  budget: {epsilon: 3}
trials: 10
output: ../results/reach
