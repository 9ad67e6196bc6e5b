"""Building blocks of the numba kernels: vector lanes, small linear algebra and random indices."""
