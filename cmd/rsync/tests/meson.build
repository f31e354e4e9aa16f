foreach name : ['differential', 'fallback', 'guards', 'output', 'snapshots', 'tools', 'writing']
  test('drsync_' + name, python, args: files(name + '_test.py'), kwargs: end_to_end)
endforeach

test('fuzz_rsync_arguments', executable('fuzz_rsync_arguments', 'fuzz_rsync_arguments.c',
  dependencies: [cmd, fuzz]), args: fuzz_seeds / 'rsync_arguments', suite: 'fuzz')

test('piecemeal_drsync', python, args: files('differential_test.py'), kwargs: end_to_end + {
  'depends': piecemeal_drsync,
  'env': end_to_end['env'] + {'DRECON': piecemeal.full_path()},
})
