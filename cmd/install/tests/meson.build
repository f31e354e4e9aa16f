foreach name : ['fleets', 'install_remote']
  test(name, python, args: files(name + '_test.py'),
    kwargs: end_to_end + {'depends': [drecon, drecon_static]})
endforeach
