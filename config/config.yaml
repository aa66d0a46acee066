# The study to run, unless `--config study=NAME` says otherwise.
study: reproduce
# The folder that holds NAME.yaml.
studies: config/studies
# The experiments to run, as in `--config only=sizes,cuts`. None means all.
only: []

# For the study `reproduce`: about how long its sample takes, or `all` for every published run.
minutes: 4
# For the study `reproduce`: sample only the runs behind this figure or table, such as figure_1.
figure: null

# Experiments in this file make the study `custom`, which then runs in place of the one above.
# They may have `families`, `variants` and every other key of a study beside them (see README.md).
#
# experiments:
#   mine: {families: [congested], nodes: [50, 100], methods: [dp, milp], time_limit: 60}
