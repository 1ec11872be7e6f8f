site_name: ecgsoc
site_description: From transistor sizes to the power, area and accuracy of a wearable ECG chip
use_directory_urls: false
theme:
  name: material
  font: false
validation:
  anchors: warn
  omitted_files: warn
markdown_extensions:
  - tables
  - pymdownx.superfences
  - toc:
      permalink: true
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            members: false
            separate_signature: true
            show_bases: false
            show_if_no_docstring: true
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - How to:
      - how-to/sweep-a-block.md
      - how-to/size-my-circuit.md
      - how-to/put-my-amplifier-in-the-chip.md
      - how-to/check-the-fuzzy-chip.md
      - how-to/run-my-recording.md
      - how-to/make-a-report.md
  - Background: [architecture.md, glossary.md, results.md, papers.md]
  - Jobs: [commands.md, search.md, accuracy.md, sweeps.md, signoff.md, monitor.md, notebooks.md, api.md]
  - Inputs: [designs.md, circuit-files.md, parameters.md, recordings.md, data.md]
  - Circuits: [amplifier.md, adc.md, fuzzy-chip.md, logic.md, control-unit.md, supplies.md, simulator.md]
  - Algorithms: [models.md, qrs.md, signal-status.md, programs.md, system.md, detectors.md, classifiers.md]
