like: classical
interval: jackknife
