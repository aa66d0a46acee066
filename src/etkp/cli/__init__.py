"""The `etkp` command.

Each subcommand has a file, `NAME_command.py`, with its `PURPOSE`, an `add_arguments` that declares
its flags, and a `run` that calls the public function, prints, and returns the exit code. Only the
file of the subcommand that runs is imported.
"""
