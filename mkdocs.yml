site_name: evabench
site_description: Compare estimators of extremes on scenarios with known truth, and fit them to your data.
# Plain file names, so that the pages also open from disk.
use_directory_urls: false
# The hook adds README.md, CONTRIBUTING.md and reports/, and draws the formulas.
hooks: [tools/site_hook.py]
watch: [README.md, CONTRIBUTING.md, reports]
extra_css: [site.css]
plugins: [search]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.top, search.highlight, toc.follow]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - pymdownx.arithmatex: {generic: true, inline_syntax: [dollar], block_syntax: [dollar]}
  - toc:
      permalink: true
      toc_depth: 3
      # GitHub's anchors, so that one link is right in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Start here:
      - tutorial.md
      - design-levels.md
      - choosing.md
      - coming-from.md
      - glossary.md
  - Your own data:
      - own-data.md
      - Return levels: return-levels.md
      - many-sites.md
      - netcdf.md
      - trends.md
      - data-files.md
      - rounding.md
      - censoring.md
  - Studies:
      - studies.md
      - reports.md
      - leaderboards.md
      - records.md
      - simulated-records.md
      - archives.md
      - auto-return-level.md
      - long-runs.md
      - store.md
      - challenge.md
  - Methods:
      - One variable:
          - auto.md
          - univariate.md
          - tail-estimators.md
          - bayes-eqd.md
          - daily-methods.md
          - pooling.md
      - Covariates:
          - regression.md
          - regression-models.md
          - auto-regression.md
      - Series:
          - series.md
          - forecasts.md
      - Several variables:
          - joint.md
          - auto-joint.md
          - graphs.md
      - peers.md
      - citations.md
  - Extending:
      - plugins.md
      - r.md
      - tasks.md
      - architecture.md
      - performance.md
      - contributing.md
  - Reference:
      - reference/estimators.md
      - reference/scenarios.md
      - reference/metrics.md
      - reference/tasks.md
      - reference/studies.md
      - reference/api.md
