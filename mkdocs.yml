site_name: famsim
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [manual.css]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - Guides:
      - first-projection.md
      - Your country from a roster: rosters.md
      - calibration.md
      - families.md
      - traits.md
      - published-tables.md
      - regions.md
      - small-areas.md
      - measures.md
      - estimation.md
      - reports.md
      - uncertainty.md
      - life-tables.md
      - life-courses.md
      - python.md
      - plugins.md
  - Countries: [china.md, mexico.md, usa.md]
  - The model: [methods.md, validation.md]
  - Reference:
      - The scenario file: scenarios.md
      - commands.md
      - results.md
      - files.md
      - glossary.md
