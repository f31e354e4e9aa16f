foreach name : ['args', 'list_file', 'number', 'output', 'words']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [cmd, cmocka]))
endforeach

foreach name : ['escape', 'list_file', 'number', 'words']
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [cmd, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach
