title: Scheduling UWB networks
author: the uwbpaper developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [".*", "**.ipynb_checkpoints", _build, dist, tests, uwbpaper, README.md]

# papermill runs the notebooks; the site shows their outputs as they are.
execute:
  execute_notebooks: "off"

parse:
  myst_enable_extensions: [colon_fence, dollarmath, substitution]

launch_buttons:
  notebook_interface: jupyterlab

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.viewcode
    - sphinx_proof
    - sphinx-mathjax-offline
    - uwbpaper.book.site
  config:
    autodoc_member_order: bysource
    autodoc_typehints: none
    default_role: literal
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_title: Scheduling UWB networks
    html_theme_options:
      # Otherwise the search box appears twice and the phone menu stays shut.
      navbar_persistent: []
      home_page_in_toc: true
    nb_merge_streams: true
    nb_output_stderr: warn
    nb_render_markdown_format: myst
