# Each part adds its sources, and any libraries that it needs.
recon_sources = files('recon.c')
recon_needs = [base, iblt, cgk, docex, fsscan, zstd, libarchive]
foreach part : ['common', 'wire', 'format', 'containers', 'update', 'transfer', 'diff', 'session',
  'basis', 'remember', 'deploy', 'watch', 'twoway', 'papers', 'sketch', 'delta', 'codes']
  subdir(part)
endforeach

recon = declare_dependency(
  dependencies: recon_needs,
  link_with: static_library('recon', recon_sources, dependencies: recon_needs))

if cmocka.found()
  # The others are tested through the commands.
  foreach part : ['wire', 'format', 'containers', 'update', 'transfer', 'remember', 'deploy',
    'twoway', 'papers', 'sketch', 'delta', 'codes']
    subdir(part / 'tests')
  endforeach
endif
