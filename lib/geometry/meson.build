lib_sources += files(
  'bvh.c',
  'clearance.c',
  'polytope.c',
  'predicates.c',
  'quadrilateral.c',
  'simplex.c',
  'star.c',
  'triangulation.c',
)
