"""What the commands and `run_study` do: each module joins configuration, simulation and reporting for one job."""
