_target_: mcvsim.generators.scipy_families.ScipyFamily
family: fatiguelife
