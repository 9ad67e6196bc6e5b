studies:
  worst:
    name: worst
    title: The worst scenarios found
    methods: [per_jackknife, per]
    estimators: []
    estimands: [group]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [6]
      distribution:
      - [gamma_positive, lognormal, t5, gamma, pe2, t5]
      d: [1]
      sizes:
      - [15, 14, 25, 8, 150, 16]
      mcv: [0.05]
      scale:
      - [7.6, 8.3, 1.6, 4.1, 1.0, 2.0]
    - k: [4]
      distribution:
      - [t5, normal, normal, gamma]
      d: [5]
      sizes:
      - [14, 63, 140, 14]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0, 1.5]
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
    method:
      per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation,
        variant: vn, alternative: two-sided, estimator: jackknife, paired: true}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
    estimator: {}
    distribution:
      gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
      lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
      gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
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
  why:
    name: why
    title: What the failure of per_jackknife needs
    methods: [per_jackknife]
    estimators: []
    estimands: [group]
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
      - [gamma, pe2]
      d: [1]
      sizes:
      - [8, 150]
      mcv: [0.05]
      scale: [1]
    - k: [2]
      distribution: [normal]
      d: [1]
      sizes:
      - [8, 150]
      mcv: [0.05]
      scale: [1]
    - k: [2]
      distribution:
      - [gamma, pe2]
      d: [1]
      sizes: [79]
      mcv: [0.05]
      scale: [1]
    - k: [2]
      distribution: [pe2]
      d: [1]
      sizes:
      - [8, 150]
      mcv: [0.05]
      scale: [1]
    - k: [2]
      distribution:
      - [gamma, pe2]
      d: [1]
      sizes:
      - [32, 600]
      mcv: [0.05]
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
    method:
      per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation,
        variant: vn, alternative: two-sided, estimator: jackknife, paired: true}
    estimator: {}
    distribution:
      gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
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
    title: What the failure of per needs
    methods: [per]
    estimators: []
    estimands: [group]
    parameters: [C]
    against: null
    grid: {distribution: null, k: null, d: null, mean: null, covariance: null, variant: null,
      sizes: null, scale: null, correlation: null, within: null, spread: null, rows: null,
      icc: null, mcv: null, pattern: null, effect: null}
    patterns: {}
    axes: {}
    grids:
    - k: [4]
      distribution: [normal]
      d: [5]
      sizes:
      - [14, 63, 140, 14]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0, 1.5]
    - k: [4]
      distribution: [normal]
      d: [5]
      sizes:
      - [14, 63, 140, 14]
      mcv: [0.05]
      scale: [1]
    - k: [4]
      distribution: [normal]
      d: [5]
      sizes: [58]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0, 1.5]
    - k: [4]
      distribution: [normal]
      d: [1]
      sizes:
      - [14, 63, 140, 14]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0, 1.5]
    - k: [3]
      distribution: [normal]
      d: [5]
      sizes:
      - [14, 63, 140]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0]
    - k: [4]
      distribution: [normal]
      d: [5]
      sizes:
      - [56, 252, 560, 56]
      mcv: [0.05]
      scale:
      - [1.0, 1.0, 10.0, 1.5]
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
    method:
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
    estimator: {}
    distribution:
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
  methods: [per_jackknife, per]
  estimators: []
  estimands: [group]
  parameters: [C]
  contrasts: {}
  watch: []
  method:
    per_jackknife: {_target_: mcvsim.methods.wald_type.Wald, method: permutation,
      variant: vn, alternative: two-sided, estimator: jackknife, paired: true}
    per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
      alternative: two-sided}
  estimator: {}
  distribution:
    normal: {_target_: mcvsim.generators.distributions.Normal}
    gamma_positive: {_target_: mcvsim.generators.positive.PositiveGamma}
    pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
    weibull: {_target_: mcvsim.generators.scipy_families.ScipyFamily, family: weibull_min}
    lognormal_positive: {_target_: mcvsim.generators.positive.PositiveLognormal}
    pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
    t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    lognormal: {_target_: mcvsim.generators.distributions.Lognormal, sigma: 0.5}
    gamma: {_target_: mcvsim.generators.distributions.Gamma, shape: 2}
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
