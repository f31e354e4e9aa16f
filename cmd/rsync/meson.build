cmd_sources += files('drsync.c', 'fallback.c', 'options.c', 'output.c', 'places.c', 'queue.c',
  'table.c', 'totals.c')
