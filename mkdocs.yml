site_name: spiraldrift
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - tutorial.md
  - perturbations.md
  - models.md
  - cardiac.md
  - meander.md
  - tissue.md
  - stability.md
  - mathematics.md
  - validation.md
  - paper.md
  - performance.md
  - tracks.md
  - files.md
  - limits.md
  - architecture.md
  - api.md
markdown_extensions:
  - tables
  - fenced_code
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            show_source: false
            show_root_heading: true
            show_root_full_path: false
            show_bases: false
            heading_level: 3
            members_order: source
            filters: ["!^_"]
validation:
  anchors: warn
  omitted_files: warn
