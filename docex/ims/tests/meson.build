ims_strings = files('strings.c')
foreach name : ['fingerprint', 'ims', 'subroutine']
  test('ims_' + name, executable('ims_' + name + '_test', name + '_test.c', ims_strings,
    dependencies: [docex, cmocka]))
endforeach
