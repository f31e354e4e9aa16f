foreach name : ['repack', 'unpack']
  test('fuzz_' + name, executable('fuzz_' + name, 'fuzz_' + name + '.c', dependencies: [recon, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach
