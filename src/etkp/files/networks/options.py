# MOVED TO etkp.files.networks.read_options
# ruff: noqa
from etkp.files.networks.read_options import Headings as Headings  # MOVED
from etkp.files.networks.read_options import READING_KEYWORDS as READING_KEYWORDS  # MOVED
from etkp.files.networks.read_options import ReadOptions as ReadOptions  # MOVED
