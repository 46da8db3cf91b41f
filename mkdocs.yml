site_name: steadyset
site_description: Pick the best subset when the score is costly and noisy.
theme:
  name: readthedocs
  highlightjs: false
markdown_extensions:
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
extra_css: [manual.css]
hooks: [docs/hooks/show_output.py]
exclude_docs: hooks/
validation:
  anchors: warn
  omitted_files: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            show_root_heading: true
            show_source: false
            heading_level: 3
            filters: ["!^_"]
nav:
  - index.md
  - getting-started.md
  - Find your job:
      - few-shot.md
      - prune.md
      - dspy.md
      - features.md
      - ensemble.md
      - training-data.md
      - compiler-flags.md
      - tests.md
      - embeddings.md
  - Answer a question:
      - Which items matter?: ablate.md
      - What does a smaller set lose?: frontier.md
      - Is more budget worth it?: stopping.md
  - Run a search:
      - cases.md
      - controls.md
      - long-runs.md
      - report.md
  - Reference:
      - Python: interface.md
      - command-line.md
      - endpoints.md
      - constraints.md
      - objectives.md
      - Methods: methods.md
      - files.md
      - glossary.md
  - How it works:
      - default-method.md
      - race.md
      - claims.md
      - paper.md
      - architecture.md
  - Benchmarks:
      - Summary: benchmarks/index.md
      - Real scores: benchmarks/real-scores.md
      - Language models: benchmarks/language-models.md
      - Effects, sizes and stopping: benchmarks/decisions.md
      - Feature selection: benchmarks/feature-selection.md
      - Simulated noise: benchmarks/simulated-noise.md
      - The paper's results: benchmarks/paper.md
      - The search's own cost: benchmarks/overhead.md
      - Speed on large data: benchmarks/speed.md
      - Sources of data: benchmarks/data.md
