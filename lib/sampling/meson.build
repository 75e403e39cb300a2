lib_sources += files(
  'bends.c',
  'holdout.c',
  'quadrature.c',
  'sampler.c',
  'witness.c',
)
