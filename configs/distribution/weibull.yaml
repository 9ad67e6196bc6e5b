_target_: mcvsim.generators.scipy_families.ScipyFamily
family: weibull_min
