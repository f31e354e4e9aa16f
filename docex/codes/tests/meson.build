codes_damage = declare_dependency(
  dependencies: docex,
  link_with: static_library('damage', 'damage.c', dependencies: base))

foreach name : ['guarantee', 'multilayer', 'parts', 'trailer']
  test('codes_' + name,
    executable(name + '_test', name + '_test.c', dependencies: [codes_damage, cmocka]),
    timeout: 300)
endforeach

foreach name : ['codes_lists', 'codes_planes']
  executable(name, meson.project_source_root() / 'bench' / name + '.c',
    dependencies: [codes_damage, cc.find_library('m', required: false)])
endforeach
