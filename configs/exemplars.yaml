# Which five public questions stand best for the messages that a help desk receives?
# A customer's messages are their private record. Both files hold vectors, so no model is needed.
# Generated data: see datasets/README.md.
dataset:
  type: exemplars
  path: ../datasets/generated-messages.csv.gz
  columns: {person: customer, vector: vector}  # for texts, name a column `text` instead
  items: ../datasets/generated-questions.csv
matroid: {type: uniform, rank: 5}
algorithm: synopsis
privacy:
  epsilon: 1.0
trials: 20
seed: 0
output: ../results/exemplars
