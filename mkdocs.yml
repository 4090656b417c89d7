site_name: famsim
site_description: Project populations and their households
strict: true
use_directory_urls: false
theme:
  name: material
  font: false  # nothing in the site loads from the network
  palette: { primary: blue grey, accent: deep orange }
  icon: { logo: material/home-group }
  features:
    - content.code.copy
    - navigation.footer
    - navigation.sections
    - navigation.tabs
    - search.highlight
extra: { generator: false }
extra_css: [manual.css]
hooks: [scripts/equations.py]
markdown_extensions:
  - admonition
  - attr_list
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }
plugins:
  - search:
      separator: '[\s\-.,:=()"`/]+'
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_options: { returns_multiple_items: false, returns_named_value: false }
            docstring_section_style: list
            extensions: [scripts/docstrings.py]
            heading_level: 3
            line_length: 80
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
validation:
  anchors: warn
  omitted_files: warn
nav:
  - Home: index.md
  - Tutorials:
      - tutorials/your-country.md
      - tutorials/roster.md
      - tutorials/what-if.md
      - tutorials/regions.md
      - tutorials/plugin.md
  - Concepts:
      - concepts/states.md
      - concepts/markers.md
      - concepts/year.md
      - concepts/balance.md
      - concepts/choosing.md
      - glossary.md
  - Guides:
      - Making a base:
          - published-tables.md
          - Your country from a roster: rosters.md
          - calibration.md
          - estimation.md
          - files.md
      - Stating assumptions:
          - scenarios.md
          - measures.md
          - uncertainty.md
      - Adding detail:
          - families.md
          - traits.md
          - regions.md
          - small-areas.md
      - Using results:
          - results.md
          - reports.md
      - Life tables:
          - life-tables.md
          - life-courses.md
      - Programming:
          - python.md
          - plugins.md
  - Countries: [china.md, mexico.md, usa.md]
  - Methods:
      - methods.md
      - methods/age-and-time.md
      - methods/births-and-deaths.md
      - methods/unions.md
      - methods/parents-and-children.md
      - methods/migration.md
      - methods/households.md
      - methods/companions.md
      - methods/departures.md
      - methods/functions.md
  - Accuracy: [accuracy.md, validation.md]
  - Reference:
      - commands.md
      - reference/scenario-keys.md
      - reference/schedules.md
      - reference/measures.md
      - reference/steps.md
      - reference/api.md
