lib_sources += files(
  'bends.c',
  'holdout.c',
  'measure.c',
  'point_set.c',
  'quadrature.c',
  'witness.c',
)
