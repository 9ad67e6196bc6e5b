like: classical
interval: normal
