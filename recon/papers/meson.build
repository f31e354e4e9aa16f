recon_sources += files('census.c', 'cgk.c', 'far_distance.c', 'methods.c', 'prefixed.c', 'search.c',
  'sizes.c')
