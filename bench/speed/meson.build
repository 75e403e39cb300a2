executable('measure', 'measure.c', dependencies: problems_dep)

foreach precision, library : {'float32': 'floatfann', 'float64': 'doublefann'}
  fann_dep = cc.find_library(library, has_headers: library + '.h', required: false)
  if fann_dep.found()
    executable('peer_fann_' + precision, 'peer_fann.c', dependencies: [problems_dep, fann_dep],
      c_args: precision == 'float64' ? '-DDOUBLE_PRECISION' : [])
  endif
endforeach
