recon_sources += files('out_of_band.c', 'documents.c', 'file_text.c', 'folders.c', 'gauge.c',
  'greeting.c', 'groups.c', 'methods.c', 'mixup.c', 'offer.c', 'owners.c', 'packed.c', 'proofs.c',
  'receive_changes.c', 'receive_content.c', 'receive_evidence.c', 'receive_meta.c',
  'receive_passes.c', 'receive_plan.c', 'receive_summary.c', 'receive_wants.c', 'receiver.c',
  'records.c', 'request.c', 'run.c', 'seal.c', 'send_changes.c', 'send_content.c',
  'send_evidence.c', 'send_meta.c', 'sender.c', 'session.c', 'view.c', 'wire.c')
