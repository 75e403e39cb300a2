lib_inc = include_directories('.')
lib_sources = files('network.c', 'network_edit.c', 'support/error.c', 'support/memory.c',
  'support/watch.c', 'support/arena.c', 'support/parallel.c')
kernel_libs = []

fs = import('fs')
foreach name : ['adam.c', 'driver.c', 'driver_options.c', 'driver_history.c', 'gauss_newton.c',
    'init.c', 'marking.c', 'network_evaluate.c', 'partition.c', 'support/linalg.c']
  if fs.exists(name)
    lib_sources += files(name)
  endif
endforeach
foreach name : ['kernels', 'geometry', 'mesh', 'partition', 'objective', 'loss', 'init', 'growth', 'paper',
    'strategy', 'io']
  if fs.exists(name / 'meson.build')
    subdir(name)
  endif
endforeach

# Tests reach the internal functions through this archive.
core_lib = static_library('ane-core', lib_sources, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps, link_whole: kernel_libs, gnu_symbol_visibility: 'hidden', pic: true)
core_dep = declare_dependency(link_with: core_lib, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps)
