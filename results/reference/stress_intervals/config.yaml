studies:
  worst:
    name: worst
    title: The worst scenarios found
    methods: []
    estimators: [jackknife]
    estimands: [group]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [1]
      distribution: [lognormal]
      d: [1]
      sizes: [23]
      mcv: [0.051]
      scale: [9.7]
    null_mcv: false
    contrasts: {}
    watch: []
    layout:
      rows: null
      columns: null
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels: {}
      caption: null
      label: null
      x: null
      panels: null
    tables: {}
    figures: {}
    pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
      encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
      skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
      spread: null, replicates: null}
    method: {}
    estimator:
      jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
        variant: vn}
    distribution:
      lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
    replications: 10000
    resamples: 199
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: false
  worst_2:
    name: worst_2
    title: The worst scenarios found
    methods: []
    estimators: [jackknife]
    estimands: [ratio]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [2]
      distribution:
      - [pe2, lognormal]
      d: [1]
      sizes:
      - [100, 12]
      mcv:
      - [0.11, 0.051]
      scale:
      - [2.8, 2.5]
    null_mcv: false
    contrasts: {}
    watch: []
    layout:
      rows: null
      columns: null
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels: {}
      caption: null
      label: null
      x: null
      panels: null
    tables: {}
    figures: {}
    pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
      encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
      skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
      spread: null, replicates: null}
    method: {}
    estimator:
      jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
        variant: vn}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
    replications: 10000
    resamples: 199
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: false
  why:
    name: why
    title: What the failure of jackknife needs
    methods: []
    estimators: [jackknife]
    estimands: [group]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [1]
      distribution: [lognormal]
      d: [1]
      sizes: [23]
      mcv: [0.051]
      scale: [1]
    - k: [1]
      distribution: [normal]
      d: [1]
      sizes: [23]
      mcv: [0.051]
      scale: [1]
    - k: [1]
      distribution: [lognormal]
      d: [1]
      sizes: [92]
      mcv: [0.051]
      scale: [1]
    null_mcv: false
    contrasts: {}
    watch: []
    layout:
      rows: null
      columns: null
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels: {}
      caption: null
      label: null
      x: null
      panels: null
    tables: {}
    figures: {}
    pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
      encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
      skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
      spread: null, replicates: null}
    method: {}
    estimator:
      jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
        variant: vn}
    distribution:
      lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
      normal: {_target_: mcvsim.generators.distributions.Normal}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
    replications: 10000
    resamples: 199
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: false
  why_2:
    name: why_2
    title: What the failure of jackknife needs
    methods: []
    estimators: [jackknife]
    estimands: [ratio]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [2]
      distribution:
      - [pe2, lognormal]
      d: [1]
      sizes:
      - [100, 12]
      mcv: [0.0805]
      scale: [1]
    - k: [2]
      distribution: [normal]
      d: [1]
      sizes:
      - [100, 12]
      mcv: [0.0805]
      scale: [1]
    - k: [2]
      distribution:
      - [pe2, lognormal]
      d: [1]
      sizes: [56]
      mcv: [0.0805]
      scale: [1]
    - k: [2]
      distribution: [pe2]
      d: [1]
      sizes:
      - [100, 12]
      mcv: [0.0805]
      scale: [1]
    - k: [2]
      distribution:
      - [pe2, lognormal]
      d: [1]
      sizes:
      - [400, 48]
      mcv: [0.0805]
      scale: [1]
    null_mcv: false
    contrasts: {}
    watch: []
    layout:
      rows: null
      columns: null
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels: {}
      caption: null
      label: null
      x: null
      panels: null
    tables: {}
    figures: {}
    pilot: {file: null, response: null, factor: null, groups: null, where: null, sheet: null,
      encoding: null, delimiter: null, decimal: null, missing: null, fill_down: null,
      skip_rows: null, keep_rows: null, hidden_rows: null, subject: null, paired: null,
      spread: null, replicates: null}
    method: {}
    estimator:
      jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
        variant: vn}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
      normal: {_target_: mcvsim.generators.distributions.Normal}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
    replications: 10000
    resamples: 199
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: false
search:
  replications: 10000
  resamples: 199
  alpha: 0.05
  seed: 1
  stop_above: 0.05
  bold: binomial
  report: false
  methods: []
  estimators: [jackknife]
  estimands: [group, ratio]
  parameters: [C]
  contrasts: {}
  watch: []
  method: {}
  estimator:
    jackknife: {_target_: mcvsim.methods.estimators.WithInterval, interval: jackknife,
      variant: vn}
  distribution:
    normal: {_target_: mcvsim.generators.distributions.Normal}
    weibull: {_target_: mcvsim.generators.scipy_families.ScipyFamily, family: weibull_min}
    t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
    pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
    gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
    pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
    lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
    lognormal_positive: {_target_: mcvsim.generators.positive.PositiveLognormal}
  mean:
    diagonal: {_target_: mcvsim.generators.designs.diagonal}
  covariance:
    identity: {_target_: mcvsim.generators.designs.identity}
  title: null
  space:
    scenarios: 300
    k: null
    d: [1, 1, 2, 5]
    distribution: null
    one_distribution: false
    sizes: null
    mcv: null
    scale: [1, 10]
    mean: null
    covariance: null
    variant: null
    correlation: null
    within: null
    spread: null
    rows: null
    icc: null
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
