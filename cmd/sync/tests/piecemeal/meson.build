# A drecon that takes on a few files at a time, so that small trees go the ways of large ones.
piecemeal = executable('drecon', 'portions.c', objects: drecon.extract_all_objects(recursive: false),
  dependencies: cmd)
in_pieces = with_shim + {
  'depends': [piecemeal, shim],
  'env': with_shim['env'] + {'DRECON': piecemeal.full_path()},
}

foreach name : ['model/model', 'faults/interruption', 'faults/trouble', 'losing_data', 'dense']
  test('piecemeal_' + name.split('/')[-1], python, args: files('..' / name + '_test.py'),
    kwargs: in_pieces)
endforeach
test('piecemeal_lanes', python, args: files('lanes_test.py'), kwargs: in_pieces)

piecemeal_drsync = custom_target('piecemeal_drsync', output: 'drsync',
  command: ['ln', '-sf', 'drecon', '@OUTPUT@'], depends: piecemeal)
