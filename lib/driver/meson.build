lib_sources += files(
  'attempt.c',
  'history.c',
  'ledger.c',
  'march.c',
  'options.c',
  'pace.c',
)
