site_name: bayesrel
theme: {name: readthedocs}
use_directory_urls: false
validation: {anchors: warn}
nav:
  - Overview: index.md
  - Which model?: which-model.md
  - Tutorials:
      - Five jobs: jobs.md
      - Step by step in Python: tutorial.md
  - How to:
      - Elicit a prior: how-to/elicit.md
      - Analyse and forecast: how-to/forecast.md
      - Cross-check with the standard: how-to/classical.md
      - Project and plan growth: how-to/growth.md
      - Budget, maintain and demonstrate: how-to/decide.md
      - Ask what helps: how-to/better.md
      - Analyse a fleet: how-to/fleets.md
      - Check the model: how-to/check.md
      - Analyse life data: how-to/weibull.md
      - Lives under stress: how-to/stress.md
      - Sample and extend: how-to/pymc.md
      - Report, save and carry on: how-to/report.md
      - Next month: how-to/update.md
  - Reference:
      - Commands: commands.md
      - Python API: api.md
      - Warnings: warnings.md
      - Tables: files.md
      - Records and results: records.md
      - Methods: methods.md
      - Clause map: clauses.md
      - Departures from the standards: departures.md
      - Validation: validation.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_"]
            inherited_members: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
            heading_level: 3
