"""What only planners need: maps, routing and the report. `import etkp` loads none of it."""
