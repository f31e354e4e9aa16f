docex_sources += files(
  'checks.c', 'deterministic.c', 'edits.c', 'leaves.c', 'matching.c', 'packets.c',
  'self_matching.c', 'split_points.c', 'sync_hash.c', 'trailer.c', 'two_stage.c', 'window_hash.c',
  'multilayer/columns.c', 'multilayer/correct.c', 'multilayer/erasures.c',
  'multilayer/multilayer.c', 'multilayer/planes.c', 'multilayer/rows.c', 'multilayer/vt.c')
