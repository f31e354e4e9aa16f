cmd_sources += files('link/link.c', 'link/pace.c', 'link/place.c', 'link/relay.c')

# These need recon_run() and recon_serve().
have_engine = true
if have_engine
  cmd_sources += files('link/connection.c', 'link/diagnosis.c', 'link/far_end.c', 'report.c',
    'rsync_options.c', 'serve.c', 'sync.c', 'sync_options.c')
endif
