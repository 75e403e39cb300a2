# A compiled module suits only the compiler that made it, so this one is installed as source.
install_data('ane.f90', install_dir: get_option('includedir') / 'ane')
