recon_sources += files('carry_out.c', 'client.c', 'disputes.c', 'edits_get.c', 'edits_put.c',
  'judge.c', 'merge.c', 'mounts.c', 'party.c', 'recovery.c', 'renaming.c', 'server.c', 'side.c',
  'standing.c', 'state.c', 'state_file.c', 'version.c')
