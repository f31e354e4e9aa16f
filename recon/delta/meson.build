recon_sources += files('base.c', 'census.c', 'layout.c', 'make.c', 'notices.c', 'patch.c',
  'segments.c', 'unwrap.c', 'watch.c')
