recon_sources += files('estimator.c', 'greeting.c', 'packed.c', 'records.c', 'request.c',
  'stream.c', 'wire.c')
