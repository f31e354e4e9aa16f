recon_sources += files('documents.c', 'folders.c', 'groups.c', 'holdings.c', 'versions.c',
  'metadata_answer.c',
  'metadata_offer.c', 'offer.c', 'owners.c', 'seal.c', 'view.c')
