docex_sources += files('block_index.c', 'cost.c', 'literals.c', 'matches.c', 'memo.c', 'output.c',
  'plan.c', 'policy.c', 'receiver.c', 'scan.c', 'search.c', 'sender.c', 'wire.c')
