lib_sources += files('box.c', 'mesh.c', 'quadrature.c')
