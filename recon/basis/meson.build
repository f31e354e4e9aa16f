recon_sources += files('basis.c', 'novelty.c', 'receive_delta.c', 'send_delta.c')
