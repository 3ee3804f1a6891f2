# Every run starts here. `settings` holds the fields of elastovi.Settings, with their defaults.
defaults:
  - settings
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none
  - _self_

case: null
overwrite: false

hydra:
  job:
    chdir: false
  run:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}
  sweep:
    dir: outputs/${now:%Y-%m-%d}/${now:%H-%M-%S}
    subdir: ${hydra.job.num}
