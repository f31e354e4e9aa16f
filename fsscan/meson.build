# Each part adds its sources, and any libraries that it needs.
fsscan_sources = []
fsscan_needs = [base, libarchive, zstd]
fsscan_parts = ['filter', 'tree', 'disk', 'watch', 'archive', 'git']
foreach part : fsscan_parts
  subdir(part)
endforeach

fsscan = declare_dependency(
  dependencies: fsscan_needs,
  link_with: static_library('fsscan', fsscan_sources, dependencies: fsscan_needs))

if cmocka.found()
  foreach part : fsscan_parts
    subdir(part / 'tests')
  endforeach
endif
