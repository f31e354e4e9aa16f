fsscan_sources += files('cache.c', 'cache_writer.c', 'digests.c', 'tempfile.c', 'file_system.c', 'flusher.c', 'io.c',
  'lease.c', 'reader.c', 'root.c', 'root_id.c', 'root_lock.c', 'scan.c', 'scan_ignores.c',
  'scan_inspect.c', 'scan_links.c', 'scan_list.c', 'scan_listed.c', 'scan_read.c', 'scan_rules.c',
  'walker.c', 'xattrs.c')
