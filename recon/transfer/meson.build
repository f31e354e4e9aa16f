recon_sources += files('containers/answer.c', 'containers/containers.c', 'containers/parcels.c',
  'containers/question.c', 'containers/receive.c', 'containers/samples.c', 'containers/send.c',
  'batching.c', 'chooser.c', 'file_text.c', 'file_writer.c', 'incoming.c',
  'lanes.c', 'lanes_receive.c', 'lanes_send.c', 'pass.c', 'proofs.c', 'reuse_receive.c', 'reuse_send.c',
  'sources.c', 'zeros.c')
