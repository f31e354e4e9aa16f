recon_sources += files('batch.c', 'copies.c', 'loss_meter.c', 'push.c', 'vigil.c')
