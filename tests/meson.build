foreach source : run_command('sh', '-c', 'ls test_*.c 2>/dev/null', check: false).stdout().split()
  name = source.split('.')[0]
  test(name, executable(name, source, dependencies: [core_dep, problems_dep, cmocka_dep]), timeout: 600)
endforeach
