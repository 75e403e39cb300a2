lib_sources += files(
  'bvh.c',
  'clearance.c',
  'polytope.c',
  'predicates.c',
  'simplex.c',
  'triangulation.c',
)
