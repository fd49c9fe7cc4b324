site_name: biocontrol
use_directory_urls: false  # so that the site opens from a folder, without a server
strict: true

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network
extra_css: [manual.css]
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - index.md
  - Tutorial:
      - tutorial.md
  - How-to:
      - install.md
      - checking.md
      - other-pests.md
      - scouting.md
      - python.md
      - reruns.md
      - upgrading.md
  - Methods:
      - impact.md
      - field.md
      - causes.md
      - experiments.md
      - outlook.md
      - matrix.md
      - life-tables.md
      - lab.md
      - validation.md
  - Reference:
      - inputs.md
      - weather.md
      - lab-inputs.md
      - files.md
      - config.md
      - outputs.md
      - glossary.md
      - references.md
      - development.md
