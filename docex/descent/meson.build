docex_sources += files('block_index.c', 'cost.c', 'literals.c', 'matches.c', 'memo.c', 'output.c',
  'plan.c', 'policy.c', 'policy_literals.c', 'policy_repairs.c', 'policy_rounds.c',
  'receiver.c', 'scan.c', 'search.c', 'sender.c', 'wire.c',
  'syndromes/alignment.c', 'syndromes/corrections.c', 'syndromes/leaves.c', 'syndromes/odds.c',
  'syndromes/repair.c', 'syndromes/steps.c')
