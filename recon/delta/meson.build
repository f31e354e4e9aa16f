recon_sources += files('base.c', 'layout.c', 'make.c', 'patch.c', 'unwrap.c', 'watch.c')
