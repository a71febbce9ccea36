# `make site` builds the manual into site/. It needs no network, to build or to read.
site_name: hydrotail
site_description: Hydrological extremes from gauges and grids
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/
validation: { anchors: warn, omitted_files: warn }

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default, primary: teal }
    - { media: "(prefers-color-scheme: dark)", scheme: slate, primary: teal }

markdown_extensions:
  - tables
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

nav:
  - Home: index.md
  - Tasks:
      - first-study.md
      - design-rainfall.md
      - design-floods.md
      - gridded-atlas.md
      - hidden-indices.md
      - reconstruction.md
      - flood-timing.md
      - compound.md
      - joint-events.md
      - simulation.md
      - cluster.md
      - report.md
  - Data:
      - inputs.md
      - formats.md
      - grids.md
      - screening.md
      - data.md
  - Methods:
      - return-levels.md
      - flood-frequency.md
      - models.md
      - hidden-index-checks.md
      - sampler.md
      - validation.md
  - Reference:
      - commands.md
      - config.md
      - api.md
      - glossary.md
      - bibliography.md
  - For maintainers:
      - architecture.md
      - contributing.md
