recon_sources += files('asides.c', 'documents.c', 'file_text.c', 'folders.c', 'gauge.c',
  'methods.c', 'offer.c', 'owners.c', 'packed.c', 'receive_changes.c', 'receive_content.c',
  'receive_meta.c', 'receiver.c', 'records.c', 'request.c', 'run.c', 'send_changes.c',
  'send_content.c', 'send_meta.c', 'sender.c', 'session.c', 'view.c', 'wire.c')
