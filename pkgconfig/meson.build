# What a dependent project sees: the libraries, the headers, and the files that find them.
major = meson.project_version().split('.')[0]

symbol_map = []
if host_machine.system() != 'darwin'
  symbol_map = ['-Wl,--version-script=' + meson.current_source_dir() / 'ane.map']
endif
ane_lib = library('ane', link_whole: core_lib, dependencies: lib_deps, link_args: symbol_map,
  link_depends: 'ane.map', version: meson.project_version(), soversion: major, install: true)
install_subdir('../include/ane', install_dir: get_option('includedir'))

ane_dep = declare_dependency(link_with: ane_lib, include_directories: public_inc,
  dependencies: m_dep)
meson.override_dependency('ane', ane_dep)

# libm is public because nearly every callback needs it.
private_packages = [get_option('blas'), 'lapacke']
# A static libgfortran needs libquadmath, which openblas.pc leaves out. These flags come before
# libgfortran on the command line, so the symbol is asked for in advance.
quadmath_flags = []
if get_option('blas') == 'openblas' and cc.find_library('quadmath', required: false).found()
  quadmath_flags = ['-Wl,-u,quadmath_snprintf', '-lquadmath']
endif
import('pkgconfig').generate(name: 'ane',
  description: 'Adaptive ReLU networks for functions, samples and PDEs',
  libraries: ['-L${libdir}', '-lane', m_dep], libraries_private: ['-pthread'] + quadmath_flags,
  requires_private: private_packages)

cmake_dir = get_option('libdir') / 'cmake' / 'ane'
cmake_values = configuration_data({
  'VERSION': meson.project_version(),
  'MAJOR': major,
  'POINTER_BYTES': cc.sizeof('void *'),
  'INSTALLED_CMAKE_DIR': get_option('prefix') / cmake_dir,
  'INSTALLED_INCLUDE_DIR': get_option('prefix') / get_option('includedir'),
  'PRIVATE_PACKAGES': ' '.join(private_packages),
})
foreach name : ['ane-config.cmake', 'ane-config-version.cmake']
  configure_file(input: name + '.in', output: name, configuration: cmake_values,
    format: 'cmake@', install_dir: cmake_dir)
endforeach
