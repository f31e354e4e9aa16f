cmd_sources += files('conflicts.c', 'connect.c', 'habit.c', 'option_take.c', 'report.c',
  'rsync_options.c', 'serve.c', 'sync.c', 'sync_options.c', 'two_way_options.c',
  'items/format.c', 'items/journal.c',
  'link/connection.c', 'link/diagnosis.c', 'link/far_end.c', 'link/link.c', 'link/pace.c',
  'link/place.c', 'link/relay.c', 'link/second_try.c')
