# Which three facts, known when someone enrols, best predict whether they buy medicine that year?
# Real data: the RAND Health Insurance Experiment, one row a person. Public domain.
dataset:
  type: features
  path: ../datasets/rand-health.csv.gz
  label: bought_drugs
  measure: prediction  # or information, the naive-Bayes score of the paper, which needs bins
  features: [age, female, income, education, family_size, site, coinsurance, chronic_diseases,
             mental_health, self_rated_health]
  default_domain: number  # a number needs no bins and no range
  domains:  # the label, and the columns that are not just numbers
    bought_drugs: [yes, no]
    site: [1, 2, 3, 4, 5, 6]
    self_rated_health: [excellent, good, fair, poor]
    age: {bins: [6, 18, 35, 50]}  # bins suit an effect that falls and then rises
matroid: {type: uniform, rank: 3}
algorithm: greedy
privacy:
  epsilon: 1.0
trials: 20
seed: 0
output: ../results/features
