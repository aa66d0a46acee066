"""From a results folder to figures, tables and the paper."""
