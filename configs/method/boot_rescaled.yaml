like: boot
rescale: true
