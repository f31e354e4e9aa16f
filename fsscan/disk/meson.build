fsscan_sources += files('cache.c', 'cache_writer.c', 'digests.c', 'file_system.c', 'flusher.c',
  'io.c', 'lease.c', 'patch.c', 'reader.c', 'root.c', 'root_id.c', 'root_lock.c', 'routes.c', 'scan.c',
  'scan_admit.c', 'scan_ignores.c', 'scan_inspect.c', 'scan_layers.c', 'scan_links.c',
  'scan_list.c', 'scan_listed.c', 'scan_read.c', 'scan_rules.c', 'sources.c', 'tempfile.c',
  'walker.c', 'wildcards.c', 'xattrs.c')
