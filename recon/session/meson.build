recon_sources += files('agreed.c', 'census.c', 'comparison.c', 'connection.c', 'guard.c', 'items.c',
  'reach.c', 'removal.c', 'methods.c', 'mixup.c',
  'out_of_band.c', 'receive_listing.c', 'receive_passes.c', 'receive_update.c', 'receive_wants.c',
  'receiver.c', 'run.c', 'send_listing.c', 'send_passes.c', 'sender.c', 'terms.c')
