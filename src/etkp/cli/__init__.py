"""The `etkp` command.

Each subcommand has a file, `NAME_command.py`, with its `PURPOSE`, an `add_arguments` that declares
its flags, and a `run` that calls the public function, prints, and returns the exit code. Only the
file of the subcommand that runs is imported.

A *flag* is an option of the command line, such as `--budget`. An *option* is a setting of one
method, given by `--option`. A plan's file records the flags with which it was made, and *brings*
those that a later command leaves out.
"""
