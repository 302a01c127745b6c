site_name: symrel
site_description: System reliability as closed forms, certified numbers and LaTeX
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/api/hooks.py]
watch: [README.md, symrel]

theme:
  name: material
  font: false  # web fonts would need the network
  features: [content.code.copy, navigation.sections, navigation.tabs, search.highlight]

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      # The anchors that the pages have in the repository.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [docs/api/signatures.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false

nav:
  - Home: index.md
  - Tasks:
      - tasks/storage.md
      - tasks/sil.md
      - tasks/backbone.md
      - tasks/dynamic-tree.md
      - tasks/paper.md
  - Reference:
      - Describing a system: [model-file.md, safety.md, processes.md, flow.md]
      - Formats: [fault-trees.md, dynamic-trees.md, prism.md, network-files.md, tables.md]
      - Asking: [commands.md, reports.md, lifetime.md, sensitivity.md, uncertainty.md, solve.md, allocation.md, python.md]
      - Formulas: [general-laws.md, every-n.md, families.md, series.md, shape.md]
      - Proofs: [check.md, theorems.md, regions.md]
      - Methods: [methods.md, bounds.md, cycles.md, simulation.md, limits.md]
      - Background: [papers.md, errata.md, architecture.md, benchmarks.md]
  - API reference:
      - api/index.md
      - By task:
          - api/models.md
          - api/laws.md
          - api/results.md
          - api/over-time.md
          - api/long-run.md
          - api/lifetime.md
          - api/sensitivity.md
          - api/solve.md
          - api/uncertainty.md
          - api/families.md
          - api/rewards.md
          - api/structure.md
          - api/importance.md
          - api/flow.md
          - api/bounds.md
          - api/allocation.md
          - api/checking.md
          - api/strategies.md
          - api/output.md
          - api/algebra.md
          - api/errors.md
      - By paper:
          - api/kodama.md
          - api/gaul.md
          - api/abe.md
          - api/abe-flow.md
          - api/bon-bretagnolle.md
