"""The figures, tables and verdicts that are made from a study's runs. `outputs` lists them all."""
