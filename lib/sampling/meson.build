lib_sources += files(
  'bends.c',
  'chords.c',
  'corners.c',
  'holdout.c',
  'measure.c',
  'point_set.c',
  'quadrature.c',
  'ramps.c',
)
