# The release is built once, beside the build folder, and serves the other builds too.
release_folder = meson.project_build_root()
if release_folder.endswith('-sanitize') or release_folder.endswith('-portable')
  release_folder = release_folder.substring(0, -9)
endif
with_release = end_to_end + {
  'depends': [drecon, git_helper],
  'env': end_to_end['env'] + {'RELEASE_FOLDER': release_folder + '-released'},
  'timeout': 600,
}

foreach name : ['basis', 'compressed', 'descent', 'listing', 'methods', 'options', 'safety',
                'trouble']
  test('released_' + name, python, args: files(name + '_test.py'), kwargs: with_release)
endforeach

# A mutant is drecon with one file changed. The linker takes that before the library's own.
mutants = []
mutant_paths = {}
foreach name, change : {
  'plan': ['docex/descent/plan.c', 's/= PROMISE_STRIDES /= (PROMISE_STRIDES + 1) /'],
  'rolling': ['docex/rolling.c', 's/(7)) | 3;/(7)) | 5;/'],
}
  changed = custom_target(input: meson.project_source_root() / change[0], output: name + '.c',
    command: [find_program('sed'), change[1], '@INPUT@'], capture: true)
  mutant = executable('mutant_' + name, changed, dependencies: cmd,
    objects: drecon.extract_all_objects(recursive: false))
  mutants += mutant
  mutant_paths += {'MUTANT_' + name.to_upper(): mutant.full_path()}
endforeach

test('released_mutants', python, args: files('mutants_test.py'),
  kwargs: with_release + {'depends': mutants, 'env': with_release['env'] + mutant_paths})
