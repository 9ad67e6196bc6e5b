# `mcvsim reproduce`. Reference: docs/reproduction.md
defaults:
  - common
  - backend: local
  - _self_

studies: [table1, table2, table3, table4, table6]
methods: null       # a list keeps only these methods in each table
parkinsons: null    # the path of parkinsons.data, or `download`; needed for Table 7
stop_above: ${alpha}  # every decision equals that of the full run
