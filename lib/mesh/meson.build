lib_sources += files(
  'box.c',
  'mesh.c',
  'polygon.c',
  'quadrature.c',
  'simplices.c',
  'simplices_boundary.c',
  'simplices_index.c',
  'simplices_sample.c',
  'simplices_walk.c',
)
