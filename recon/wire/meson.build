recon_sources += files('estimator.c', 'greeting.c', 'packed.c', 'records.c', 'request.c',
  'request_extension.c', 'stream.c', 'wire.c')
