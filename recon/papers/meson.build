recon_sources += files('cgk.c', 'far_distance.c', 'search.c', 'sizes.c')
