recon_sources += files('containers/answer.c', 'containers/containers.c', 'containers/parcels.c',
  'containers/question.c', 'containers/receive.c', 'containers/samples.c', 'containers/send.c',
  'deltas/deltas.c', 'deltas/novelty.c', 'deltas/plan.c', 'deltas/receive.c', 'deltas/sampler.c',
  'deltas/send.c', 'deltas/shortlist.c', 'deltas/similar.c', 'deltas/timings.c',
  'batching.c', 'chooser.c', 'file_text.c', 'file_writer.c', 'incoming.c',
  'lanes.c', 'lanes_receive.c', 'lanes_send.c', 'pass.c', 'proofs.c', 'reuse_receive.c', 'reuse_send.c',
  'sources.c', 'timing.c', 'zeros.c')
