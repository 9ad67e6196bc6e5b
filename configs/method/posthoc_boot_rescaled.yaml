like: posthoc_boot
rescale: true
