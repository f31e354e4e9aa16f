recon_sources += files('endpoint.c', 'excerpt.c', 'goal_index.c', 'guard.c', 'likeness.c',
  'replan.c', 'survey.c', 'update.c', 'workset.c',
  'plan/changeset.c', 'plan/compare.c', 'plan/decide.c', 'plan/folder_moves.c', 'plan/goal.c',
  'plan/guard.c', 'plan/leftovers.c', 'plan/old_names.c', 'plan/origins.c', 'plan/rules.c',
  'execute/backup.c', 'execute/backup_folder.c', 'execute/batch.c', 'execute/contents.c',
  'execute/deletion.c', 'execute/finish.c', 'execute/folders.c', 'execute/metadata.c',
  'execute/place.c', 'execute/precondition.c', 'execute/release.c', 'execute/remember.c',
  'execute/report.c', 'execute/resume.c', 'execute/room.c', 'execute/steps.c',
  'execute/temporary.c')
