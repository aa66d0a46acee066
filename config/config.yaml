# The study to run, unless `--config study=NAME` says otherwise.
study: quick
# The folder that holds NAME.yaml.
studies: config/studies
# The experiments to run, as in `--config only=sizes,cuts`. None means all.
only: []
