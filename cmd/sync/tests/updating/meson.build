# These need the fault shim, like the tests of scanning.
foreach name : ['access', 'backups', 'guard', 'habit', 'holding_back', 'identity', 'meanwhile',
    'odd_drivers', 'room', 'sha256', 'sharing', 'sparing', 'write_errors']
  test(name, python, args: files(name + '_test.py'), kwargs: scanning)
endforeach
