foreach name : ['link', 'pace', 'place']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [cmd, cmocka]))
endforeach

foreach name : ['arguments', 'place']
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [cmd, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach

foreach name : ['compressed', 'cost', 'dense', 'far_end', 'losing_data', 'missing_change', 'names',
    'output', 'places', 'portable', 'remember', 'rsync', 'serve', 'similar', 'ssh', 'typed_lists',
    'usage']
  test(name, python, args: files(name + '_test.py'), kwargs: end_to_end)
endforeach

subdir('faults')
subdir('model')
subdir('piecemeal')
subdir('released')
subdir('scanning')
subdir('updating')
subdir('live')
