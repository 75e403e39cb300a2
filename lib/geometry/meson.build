lib_sources += files('bvh.c', 'polytope.c', 'predicates.c', 'simplex.c', 'triangulation.c')
