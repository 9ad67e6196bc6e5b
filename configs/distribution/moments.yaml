_target_: mcvsim.generators.fleishman.Fleishman
skewness: 1
kurtosis: 2  # the excess over that of the normal
