from etkp.cli.main import run

run()
