# Each family of algorithms adds its sources, and any libraries that it needs.
docex_sources = files('rolling.c', 'text.c')
docex_needs = [base, iblt, cgk, cc.find_library('m', required: false), zstd]
docex_families = ['rolling', 'descent', 'ims', 'exchange', 'codes', 'delta', 'codecs', 'light']
foreach family : docex_families + 'containers' # which recon/containers tests
  subdir(family)
endforeach

docex = declare_dependency(
  dependencies: docex_needs,
  link_with: static_library('docex', docex_sources, dependencies: docex_needs))

if cmocka.found()
  foreach family : docex_families
    subdir(family / 'tests')
  endforeach
endif
