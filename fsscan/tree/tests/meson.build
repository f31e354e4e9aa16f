foreach name : ['index', 'tree']
  test(name, executable(name + '_test', name + '_test.c', dependencies: [fsscan, cmocka]))
endforeach
