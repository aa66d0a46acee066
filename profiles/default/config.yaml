# Snakemake reads this by itself, and the command line overrides it.

# The default scheduler solves an integer programme for each job that it starts, beside the timed runs.
scheduler: greedy
# A job that was killed is simply done again.
rerun-incomplete: true
