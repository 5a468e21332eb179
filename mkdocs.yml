site_name: Separation Lab
site_description: Take a recording apart with classical methods. Hear it, see it, score it.
# Pages are plain files, so that the site also opens from a disk. Its search needs a server.
use_directory_urls: false
exclude_docs: |
  site/*.py
  example-course/
  __pycache__/

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
      primary: blue
      toggle: { icon: material/weather-night, name: Dark }
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
      primary: blue
      toggle: { icon: material/weather-sunny, name: Light }
extra_css: [site/style.css]

hooks:
  - docs/site/front_page.py
  - docs/site/equations.py
  - docs/site/notebooks.py
  - docs/site/gallery.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            show_root_heading: true
            show_source: false
            separate_signature: true
            members_order: source
            filters: ["!^_"]

markdown_extensions:
  - tables
  - toc: { permalink: true }
  - pymdownx.superfences
  - pymdownx.highlight
  - pymdownx.arithmatex: { generic: true }

validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn

nav:
  - index.md
  - installing.md
  - Walkthroughs:
      - walkthroughs/song.md
      - walkthroughs/nmf.md
      - walkthroughs/dataset.md
      - walkthroughs/first-method.md
      - walkthroughs/teach-a-lab.md
  - choosing.md
  - gallery.md
  - Methods:
      - methods/song.md
      - methods/ica.md
      - methods/nmf.md
      - methods/hpss.md
      - methods/bp-nmf.md
      - methods/instruments.md
      - methods/denoise.md
      - methods/informed.md
      - methods/grouping.md
      - parameters.md
      - plugins.md
  - Using it:
      - dashboard.md
      - method-pages.md
      - player.md
      - compare.md
      - lessons.md
      - courses.md
      - reports.md
      - command-line.md
      - batch.md
      - datasets.md
      - python.md
      - files.md
      - examples.md
      - hosting.md
  - Scores:
      - scores.md
      - museval.md
      - measures.md
      - tables.md
      - listening-tests.md
      - benchmarks.md
  - Notebooks:
      - notebooks/song.md
      - notebooks/nmf.md
      - notebooks/evaluating.md
  - Reference:
      - reference/separation.md
      - reference/display.md
      - reference/evaluation.md
      - reference/compat.md
      - reference/models.md
      - reference/examples.md
  - Developing:
      - architecture.md
      - contributing.md
