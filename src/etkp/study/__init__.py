"""Studies: what to run, running it, and checking what was stored. Nothing here knows Snakemake."""
