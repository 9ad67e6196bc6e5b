name: dask
address: null  # a scheduler, as tcp://HOST:8786; null starts a cluster of n_jobs workers on this machine
timeout: 5     # seconds to wait for the scheduler
