sketch_sets = [files('sets.c'), ims_strings]
foreach name : ['methods', 'sizing']
  test('sketch_' + name, executable('sketch_' + name + '_test', name + '_test.c', sketch_sets,
    dependencies: [recon, cmocka]), timeout: 120)
endforeach

foreach name : ['sketch_file', 'sketch_message']
  test('fuzz_' + name,
    executable('fuzz_' + name, 'fuzz_' + name + '.c', sketch_sets, dependencies: [recon, fuzz]),
    args: fuzz_seeds / name, suite: 'fuzz')
endforeach

executable('sketch_trials', '../../../bench/sketch_trials.c', sketch_sets, dependencies: recon)
