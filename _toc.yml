format: jb-book
root: book/index
parts:
  - caption: The paper
    chapters:
      - file: notebooks/01_problem
      - file: notebooks/02_quadratic
      - file: notebooks/03_algorithm_a
        sections:
          - file: book/two_links
      - file: notebooks/04_lemma_1
        sections:
          - file: book/explorer
      - file: notebooks/05_lemma_2
      - file: notebooks/06_outside_interference
      - file: notebooks/07_theorem_1
      - file: notebooks/08_simulations
      - file: book/finder
      - file: book/claims
      - file: book/errata
  - caption: Optima and certificates
    chapters:
      - file: notebooks/09_optimum
      - file: notebooks/10_shannon
      - file: notebooks/11_schedule
      - file: notebooks/12_comparison
      - file: notebooks/13_on_off
      - file: notebooks/14_scale
  - caption: Real networks
    chapters:
      - file: notebooks/15_your_network
      - file: notebooks/16_fair_frames
  - caption: Stronger theorems
    chapters:
      - file: book/known
      - file: notebooks/17_no_strips
      - file: notebooks/18_hardness
      - file: notebooks/19_linear_time
  - caption: Reference
    chapters:
      - file: book/notation
      - file: book/solve
      - file: book/running
      - file: book/api
      - file: book/bibliography
