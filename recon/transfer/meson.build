recon_sources += files('batching.c', 'chooser.c', 'file_text.c', 'file_writer.c', 'incoming.c',
  'lanes.c', 'lanes_receive.c', 'lanes_send.c', 'proofs.c', 'reuse_receive.c', 'reuse_send.c',
  'sources.c', 'zeros.c')
