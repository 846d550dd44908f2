site_name: dbcsp-py
theme:
  name: readthedocs
  highlightjs: false
nav:
  - index.md
  - The method: method.md
  - Coming from R: from-r.md
  - Distances: distances.md
  - scikit-learn: scikit-learn.md
  - EEG: eeg.md
  - Files and compatibility: files.md
  - Performance: performance.md
  - Parity with R: parity.md
  - API reference: api.md
  - Contributing: contributing.md
validation:
  links:
    anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            heading_level: 3
            inherited_members: true
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
