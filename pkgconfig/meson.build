# What a dependent project sees: the libraries, the headers, and the files that find them.
major = meson.project_version().split('.')[0]

symbol_map = []
if host_machine.system() != 'darwin'
  symbol_map = ['-Wl,--version-script=' + meson.current_source_dir() / 'ane.map']
endif
# Linked with a host's -ffast-math, the library would turn on flushing to zero in all who load it.
exact_math = ['-O2', '-fno-fast-math', '-fno-unsafe-math-optimizations']
ane_lib = library('ane', link_whole: core_lib, dependencies: lib_deps,
  link_args: symbol_map + exact_math,
  link_depends: 'ane.map', version: meson.project_version(), soversion: major, install: true)
install_subdir('../include/ane', install_dir: get_option('includedir'))

ane_dep = declare_dependency(link_with: ane_lib, include_directories: public_inc,
  dependencies: m_dep)
meson.override_dependency('ane', ane_dep)

# pkg-config wants every Requires.private package installed, and adds its include path, even for the
# shared library. So their flags are written out.
private_packages = [get_option('blas'), lapacke_name]
private_flags = ['-l' + lapacke_name, '-l' + get_option('blas')]
pkg_config = find_program('pkgconfig', 'pkg-config', 'pkgconf', required: false)
if pkg_config.found()
  search = environment()
  if get_option('pkg_config_path').length() > 0
    search.prepend('PKG_CONFIG_PATH', get_option('pkg_config_path'))
  endif
  found = run_command(pkg_config, '--static', '--libs', lapacke_name, get_option('blas'),
    env: search, check: false)
  if found.returncode() == 0
    private_flags = found.stdout().split()
  endif
endif
# A static libgfortran needs libquadmath, which openblas.pc leaves out.
if '-lgfortran' in private_flags and cc.find_library('quadmath', required: false).found()
  private_flags += ['-lquadmath', '-lm']
endif
# libm is public because nearly every callback needs it. As one string, the private flags keep the
# repeats that a static link needs.
import('pkgconfig').generate(name: 'ane',
  description: 'Adaptive ReLU networks for functions, samples and PDEs',
  libraries: ['-L${libdir}', '-lane', m_dep],
  libraries_private: ' '.join(['-pthread'] + private_flags))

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
