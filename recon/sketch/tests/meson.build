sketch_sets = [files('sets.c'), ims_strings]
foreach name : ['methods', 'sizing']
  test('sketch_' + name, executable('sketch_' + name + '_test', name + '_test.c', sketch_sets,
    dependencies: [recon, cmocka]), timeout: 120)
endforeach

test('fuzz_sketch_message',
  executable('fuzz_sketch_message', 'fuzz_sketch_message.c', sketch_sets, dependencies: [recon, fuzz]),
  args: fuzz_seeds / 'sketch_message', suite: 'fuzz')

executable('sketch_trials', '../../../bench/sketch_trials.c', sketch_sets, dependencies: recon)
