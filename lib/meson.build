lib_inc = include_directories('.')
lib_sources = files('adam.c', 'driver.c', 'gauss_newton.c', 'init.c', 'marking.c', 'network.c',
  'partition.c')
kernel_libs = []

foreach name : ['support', 'parallel', 'kernels', 'geometry', 'network', 'mesh', 'objective',
    'sampling', 'partition', 'loss', 'init', 'strategy', 'driver', 'io']
  subdir(name)
endforeach

# The sources are compiled once. The installed libraries are made from this archive, and the tests
# reach the internal functions through it.
core_lib = static_library('ane-core', lib_sources, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps, link_whole: kernel_libs, gnu_symbol_visibility: 'hidden', pic: true)
core_dep = declare_dependency(link_with: core_lib, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps)
