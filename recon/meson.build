# Each part adds its sources, and any libraries that it needs.
recon_sources = []
recon_needs = [base, iblt, cgk, docex, fsscan, zstd, libarchive]
recon_parts = ['format', 'update', 'sync', 'basis', 'deploy', 'papers', 'sketch', 'delta', 'codes']
foreach part : recon_parts
  subdir(part)
endforeach

recon = declare_dependency(
  dependencies: recon_needs,
  link_with: static_library('recon', recon_sources, dependencies: recon_needs))

if cmocka.found()
  foreach part : recon_parts
    subdir(part / 'tests')
  endforeach
endif
