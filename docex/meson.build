docex = declare_dependency(
  dependencies: [base, zstd],
  link_with: static_library('docex',
    'block_index.c', 'descent_plan.c', 'descent_policy.c', 'descent_receiver.c',
    'descent_search.c', 'descent_sender.c', 'descent_wire.c', 'literals.c', 'matches.c',
    'rolling.c', 'text.c',
    dependencies: [base, zstd]))
