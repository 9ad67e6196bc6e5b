studies:
  table1:
    replications: 10000
    resamples: 1000
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: true
    name: table1
    title: Sizes of six tests for two groups of equal size
    methods: [asy, per, ah_c, ah_r, ah_s, ah_sp]
    estimators: []
    estimands: [group]
    parameters: [C, B]
    against: null
    grid:
      distribution: [pe2, normal, pe05, t5]
      k: null
      d: [5]
      mean: [axis]
      covariance: null
      variant: null
      sizes: [20, 35, 50]
      scale: null
      correlation: null
      within: null
      spread: null
      rows: null
      icc: null
      mcv: [0.1, 0.5, 2]
      pattern: null
      effect: null
    patterns: {}
    axes: {}
    grids: []
    null_mcv: []
    contrasts: {}
    watch: []
    layout:
      rows: [distribution, method]
      columns: [mcv, parameter, sizes]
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
      asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
        alternative: two-sided}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
      ah_c: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: classical,
        model: null}
      ah_r: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: mcd, model: null,
        starts: null}
      ah_s: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: s, model: null,
        starts: null}
      ah_sp: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: semiparametric}
    estimator: {}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      normal: {_target_: mcvsim.generators.distributions.Normal}
      pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    mean:
      axis: {_target_: mcvsim.generators.designs.axis}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
  table2:
    replications: 10000
    resamples: 1000
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: true
    name: table2
    title: Sizes and powers of six tests for two groups of 50
    methods: [asy, per, ah_c, ah_r, ah_s, ah_sp]
    estimators: []
    estimands: [group]
    parameters: [C, B]
    against: null
    grid:
      distribution: [pe2, normal, pe05, t5]
      k: null
      d: [5]
      mean: [axis]
      covariance: null
      variant: null
      sizes: [50]
      scale: null
      correlation: null
      within: null
      spread: null
      rows: null
      icc: null
      mcv:
      - [1, 0.5]
      - [1, 1]
      - [1, 1.5]
      pattern: null
      effect: null
    patterns: {}
    axes: {}
    grids: []
    null_mcv: []
    contrasts: {}
    watch: []
    layout:
      rows: [distribution, method]
      columns: [mcv, parameter]
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels:
        mcv: {1 0.5: '(1, 0.5)', 1 1: '(1, 1)', 1 1.5: '(1, 1.5)'}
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
      asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
        alternative: two-sided}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
      ah_c: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: classical,
        model: null}
      ah_r: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: mcd, model: null,
        starts: null}
      ah_s: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: s, model: null,
        starts: null}
      ah_sp: {_target_: mcvsim.methods.competing.AertsHaesbroeck, estimator: semiparametric}
    estimator: {}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      normal: {_target_: mcvsim.generators.distributions.Normal}
      pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    mean:
      axis: {_target_: mcvsim.generators.designs.axis}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
  table3:
    replications: 10000
    resamples: 1000
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: true
    name: table3
    title: Sizes for groups of unequal size
    methods: [asy, per]
    estimators: []
    estimands: [group]
    parameters: [C, B]
    against: null
    grid:
      distribution: [pe2, normal, pe05, t5]
      k: null
      d: [5, 10]
      mean: [diagonal]
      covariance: null
      variant: null
      sizes: null
      scale: null
      correlation: null
      within: null
      spread: null
      rows: null
      icc: null
      mcv: [0.1, 0.5, 1, 1.5, 2]
      pattern: null
      effect: null
    patterns: {}
    axes: {}
    grids:
    - k: [2]
      sizes:
      - [35, 45]
    - k: [4]
      sizes:
      - [35, 45, 40, 50]
    null_mcv: []
    contrasts: {}
    watch: []
    layout:
      rows: [distribution, k, d, method]
      columns: [mcv, parameter]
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
      asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
        alternative: two-sided}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
    estimator: {}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      normal: {_target_: mcvsim.generators.distributions.Normal}
      pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
  table4:
    replications: 10000
    resamples: 1000
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: true
    name: table4
    title: Powers for groups of unequal size, when the first group differs
    methods: [asy, per]
    estimators: []
    estimands: [group]
    parameters: [C, B]
    against: null
    grid:
      distribution: [pe2, normal, pe05, t5]
      k: null
      d: [5, 10]
      mean: [diagonal]
      covariance: null
      variant: null
      sizes: null
      scale: null
      correlation: null
      within: null
      spread: null
      rows: null
      icc: null
      mcv: null
      pattern: null
      effect: null
    patterns: {}
    axes: {}
    grids:
    - k: [2]
      sizes:
      - [35, 45]
      mcv:
      - [0.07, 0.1]
      - [0.13, 0.1]
      - [0.5, 1]
      - [1.5, 1]
    - k: [4]
      sizes:
      - [35, 45, 40, 50]
      mcv:
      - [0.07, 0.1, 0.1, 0.1]
      - [0.13, 0.1, 0.1, 0.1]
      - [0.5, 1, 1, 1]
      - [1.5, 1, 1, 1]
    null_mcv: [0.1, 1]
    contrasts: {}
    watch: []
    layout:
      rows: [distribution, k, d, method]
      columns: [mcv, parameter]
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels:
        mcv: {0.07 0.1: '(0.07, 0.1)', 0.13 0.1: '(0.13, 0.1)', 0.5 1: '(0.5, 1)',
          1.5 1: '(1.5, 1)', 0.07 0.1 0.1 0.1: '(0.07, 0.1)', 0.13 0.1 0.1 0.1: '(0.13,
            0.1)', 0.5 1 1 1: '(0.5, 1)', 1.5 1 1 1: '(1.5, 1)'}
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
      asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
        alternative: two-sided}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
    estimator: {}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      normal: {_target_: mcvsim.generators.distributions.Normal}
      pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
  table6:
    replications: 10000
    resamples: 1000
    alpha: 0.05
    seed: 1
    stop_above: 0.05
    bold: binomial
    report: true
    name: table6
    title: Sizes and powers in a univariate 2 × 4 layout
    methods: [asy, per]
    estimators: []
    estimands: [group]
    parameters: [C, B]
    against: null
    grid:
      distribution: [pe2, normal, pe05, t5]
      k:
      - [2, 4]
      d: [1]
      mean: null
      covariance: null
      variant: null
      sizes:
      - [35, 35, 35, 35, 45, 45, 45, 45]
      scale: null
      correlation: null
      within: null
      spread: null
      rows: null
      icc: null
      mcv:
      - [0.237, 0.237, 0.237, 0.237, 0.3, 0.3, 0.3, 0.3]
      - [0.346, 0.346, 0.346, 0.346, 0.3, 0.3, 0.3, 0.3]
      - [0.237, 0.3, 0.3, 0.3, 0.237, 0.3, 0.3, 0.3]
      - [0.346, 0.3, 0.3, 0.3, 0.346, 0.3, 0.3, 0.3]
      - [0.167, 0.249, 0.237, 0.249, 0.277, 0.3, 0.32, 0.3]
      - [0.5, 0.373, 0.346, 0.373, 0.305, 0.3, 0.32, 0.3]
      pattern: null
      effect: null
    patterns: {}
    axes: {}
    grids: []
    null_mcv: []
    contrasts: {}
    watch: []
    layout:
      rows: [distribution, hypothesis, method]
      columns: [mcv, parameter]
      measures: null
      digits: null
      proportions: false
      where: {}
      alpha: null
      mcse: false
      notes: true
      labels:
        mcv: {0.237 0.237 0.237 0.237 0.3 0.3 0.3 0.3: 'A only, A1', 0.346 0.346 0.346 0.346 0.3 0.3 0.3 0.3: 'A
            only, A2', 0.237 0.3 0.3 0.3 0.237 0.3 0.3 0.3: 'B only, A1', 0.346 0.3 0.3 0.3 0.346 0.3 0.3 0.3: 'B
            only, A2', 0.167 0.249 0.237 0.249 0.277 0.3 0.32 0.3: 'all, A1', 0.5 0.373 0.346 0.373 0.305 0.3 0.32 0.3: 'all,
            A2'}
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
      asy: {_target_: mcvsim.methods.wald_type.Wald, method: asymptotic, variant: vn,
        alternative: two-sided}
      per: {_target_: mcvsim.methods.wald_type.Wald, method: permutation, variant: vn,
        alternative: two-sided}
    estimator: {}
    distribution:
      pe2: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 2}
      normal: {_target_: mcvsim.generators.distributions.Normal}
      pe05: {_target_: mcvsim.generators.distributions.PowerExponential, beta: 0.5}
      t5: {_target_: mcvsim.generators.distributions.StudentT, df: 5}
    mean:
      diagonal: {_target_: mcvsim.generators.designs.diagonal}
    covariance:
      identity: {_target_: mcvsim.generators.designs.identity}
versions: {mcvsim: 1.4.0, python: 3.11.7, numpy: 2.4.6, scipy: 1.17.1, numba: 0.68.1}
