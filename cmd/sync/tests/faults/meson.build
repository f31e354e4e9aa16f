shim = shared_module('shim', 'shim.c',
  c_args: '-D_GNU_SOURCE',
  dependencies: cc.find_library('dl', required: false),
  override_options: 'b_sanitize=none')
with_shim = end_to_end + {
  'depends': [drecon, shim],
  'env': end_to_end['env'] + {
    'FAULT_SHIM': shim.full_path(),
    'SANITIZED': get_option('b_sanitize').contains('address').to_string(),
  },
}

foreach name : ['calls', 'collision', 'containers', 'deltas', 'filters', 'interruption', 'lanes',
    'trouble', 'untrusted', 'version2']
  test(name, python, args: files(name + '_test.py'), kwargs: with_shim)
endforeach

test('fuzz_sync', executable('fuzz_sync', 'fuzz_sync.c', dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'sync', suite: 'fuzz')
