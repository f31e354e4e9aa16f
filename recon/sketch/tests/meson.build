sketch_sets = [files('sets.c'), ims_strings]
foreach name : ['methods', 'sizing']
  test('sketch_' + name, executable('sketch_' + name + '_test', name + '_test.c', sketch_sets,
    dependencies: [recon, cmocka]), timeout: 120)
endforeach
