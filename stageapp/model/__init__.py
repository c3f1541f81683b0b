"""The expression language, models, scenarios, derivatives and native code."""

from stageapp.pickling import allow_read_only_mappings

allow_read_only_mappings()
