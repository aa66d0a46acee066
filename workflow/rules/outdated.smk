# Always forced, so that each job that has it as an input runs. The wildcard keeps it from being a
# target of its own.
rule mark_outdated:
    output:
        touch(f"{OUTPUT}/logs/{{what}}.outdated"),
    localrule: True
