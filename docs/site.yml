# scripts/site copies this file to build/, to which its paths are relative.
site_name: mcvsim
docs_dir: pages
site_dir: site
theme:
  font: false  # fonts would come from another host
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - tables
  - admonition
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [..]
          options:
            docstring_style: numpy
            docstring_section_style: list
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            members: false
nav:
  - Home: README.md
  - Study a method:
      - docs/tutorials/own-method.md
      - docs/tutorials/own-interval.md
      - docs/own-method.md
      - docs/studies.md
      - docs/measures.md
  - Finish the paper:
      - docs/tutorials/worst-case.md
      - docs/tables.md
      - docs/long-runs.md
      - docs/handing-over.md
  - Check published work:
      - docs/auditing.md
      - docs/reproduction.md
  - Analyse data:
      - docs/tutorials/spreadsheet.md
      - docs/tutorials/precision.md
      - docs/tutorials/sample-size.md
      - docs/own-data.md
      - docs/python.md
      - docs/choosing-a-test.md
      - docs/choosing-an-interval.md
  - Reference:
      - docs/commands.md
      - docs/api.md
      - docs/results-format.md
      - docs/methods.md
      - docs/performance.md
      - CHANGELOG.md
  - Development:
      - docs/architecture.md
      - docs/contributing.md
