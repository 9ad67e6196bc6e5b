"""From a study to the tasks that are still to compute."""
