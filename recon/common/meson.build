recon_sources += files('portions.c', 'tracker.c')
