# MOVED TO etkp.methods.compilation
# ruff: noqa
from etkp.methods.compilation import allocating_kernel as allocating_kernel  # MOVED
from etkp.methods.compilation import helper as helper  # MOVED
from etkp.methods.compilation import inline_helper as inlined  # MOVED
from etkp.methods.compilation import kernel as kernel  # MOVED
from etkp.methods.compilation import load_or_compile as load_or_compile  # MOVED
