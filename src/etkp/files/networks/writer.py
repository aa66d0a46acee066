# MOVED TO etkp.files.networks.network_writer
# ruff: noqa
from etkp.files.networks.network_writer import instance_columns as instance_columns  # MOVED
from etkp.files.networks.network_writer import instance_csv as instance_csv  # MOVED
from etkp.files.networks.network_writer import network_spelling as network_spelling  # MOVED
from etkp.files.networks.network_writer import write_network as write_network  # MOVED
