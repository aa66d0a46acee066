"""The code of the workflow's jobs, in a module for each rule. Nothing here knows Snakemake."""
