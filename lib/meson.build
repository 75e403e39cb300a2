lib_inc = include_directories('.')
lib_sources = files('adam.c', 'driver.c', 'gauss_newton.c', 'geodesic.c', 'init.c', 'marking.c', 'network.c',
  'partition.c')
kernel_libs = []

# The library looks for NaN, and its geometric predicates need each operation rounded as written.
# Only a target's own flags come after those of a host, or of CFLAGS.
lib_args = ['-fno-fast-math', '-ffp-contract=off', '-fno-math-errno']
lib_options = ['unity=off']
if meson.is_subproject() and not get_option('host_optimization')
  lib_options += 'optimization=3'
endif
# A call may use 64 KiB of stack. tests/test_stack.c measures whole calls; this sees every function.
if get_option('b_sanitize') == 'none' and get_option('optimization') in ['2', '3']
  lib_args += cc.get_supported_arguments('-Wframe-larger-than=45056')
endif

foreach name : ['support', 'parallel', 'kernels', 'geometry', 'network', 'mesh', 'objective',
    'sampling', 'partition', 'loss', 'init', 'strategy', 'driver', 'io']
  subdir(name)
endforeach

# The sources are compiled once. The installed libraries are made from this archive, and the tests
# reach the internal functions through it.
core_lib = static_library('ane-core', lib_sources, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps, link_whole: kernel_libs, gnu_symbol_visibility: 'hidden', pic: true,
  c_args: lib_args, override_options: lib_options)
core_dep = declare_dependency(link_with: core_lib, include_directories: [public_inc, lib_inc],
  dependencies: lib_deps)
