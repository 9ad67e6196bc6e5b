like: per
rescale: true
