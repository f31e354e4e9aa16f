recon_sources += files('deploy.c', 'ledger.c', 'ledger_file.c', 'messages.c')
