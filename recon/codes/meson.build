recon_sources += files('coded.c', 'protection.c', 'sidecar.c')
