lib_sources += files('balance.c', 'check.c', 'differences.c', 'guess.c', 'probes.c', 'rows.c',
  'sampler.c', 'terms.c', 'volumes.c')
