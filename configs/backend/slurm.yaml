name: slurm
jobs: 1      # that are kept running or pending
cluster: {}  # arguments of dask-jobqueue's SLURMCluster, such as cores, memory, queue, account and walltime
