"""Arrays in, arrays out: the penalised regressions of every region. See ``docs/solver.md``."""
