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
  - Tutorial: getting-started.md
  - How to:
      - Steer a search: controls.md
      - Score on cases: cases.md
      - Find which items matter: ablate.md
      - Weigh score against size or cost: frontier.md
      - Decide when to stop: stopping.md
      - Choose few-shot examples: few-shot.md
      - Select features: features.md
      - Choose data from embeddings: embeddings.md
      - Run for a long time: long-runs.md
      - Watch a run, and read its report: report.md
      - Use the command line: command-line.md
  - Reference:
      - Interface: interface.md
      - Constraints: constraints.md
      - Objectives: objectives.md
      - Methods: methods.md
      - Files: files.md
      - Glossary: glossary.md
  - Explanations:
      - The default method: default-method.md
      - What a result claims: claims.md
      - The paper: paper.md
      - Architecture: architecture.md
  - Benchmarks:
      - benchmarks/index.md
      - benchmarks/real-scores.md
      - benchmarks/language-models.md
      - benchmarks/simulated-noise.md
      - benchmarks/feature-selection.md
      - benchmarks/paper.md
      - benchmarks/overhead.md
      - benchmarks/speed.md
      - benchmarks/data.md
