"""Settings: their schema, the models' presets, and how files and the command line are read into them."""

from bnc.settings.parsing import parse_setting
from cpds.config.files import anchor_paths, read_config
from cpds.config.layers import make_config, merge_layers, to_dict
from cpds.config.plugins import user_entries
from cpds.config.schema import Config

__all__ = [
    "Config",
    "anchor_paths",
    "make_config",
    "merge_layers",
    "parse_setting",
    "read_config",
    "to_dict",
    "user_entries",
]
