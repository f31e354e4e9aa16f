recon_sources += files('envelope.c', 'scratch.c')
