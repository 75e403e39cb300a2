lib_sources += files('advection.c', 'advection_fixed.c', 'advection_sampler.c', 'bends.c', 'characteristics.c',
  'estimator.c', 'function.c', 'holdout.c', 'loss.c', 'quadrature.c', 'sampler.c', 'samples.c', 'step_limit.c', 'witness.c')
subdir('custom')
