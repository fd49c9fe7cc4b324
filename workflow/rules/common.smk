# What every rule shares.
#
# A rule declares all that its job can see. `reads` names the rules whose tables it is given, with
# `same` for its own shard, and `every` for the whole study. `settings` lists its keys of the
# config. Its output is a folder of parquet files, named by a digest of those and of the code, so
# an output that exists is current. See src/biocontrol/pipeline/plan.py.

from biocontrol.config import Config
from biocontrol.inputs.experiments.kinds import LAB_KINDS
from biocontrol.inputs.folders import EXPERIMENT_KINDS, FIELD_KINDS, KINDS

EVERY_SETTING = list(Config.model_fields)
reads = jobs.reads

# Each rule file adds the tables that this study calls for.
published = []


def tables(folder, with_csv=(), others=()):
    names = [f"{name}.{form}" for name in with_csv for form in ("parquet", "csv")]
    return [f"results/{folder}/{name}" for name in names + [f"{name}.parquet" for name in others]]


def published_by(rule):
    return list(rule.params.publishes)


def only_if(condition, *names):
    return list(names) if condition else []
