# Forecasts every dataset in config/config.yaml. `snakemake papers` reproduces the five published models.
from snakemake.utils import min_version

from wabah.workflow import SNAKEFILE

min_version("9.10")


# The rules read and check config/config.yaml themselves; --configfile and --config work as usual.
include: SNAKEFILE


rule all:
    default_target: True
    input:
        rules.results.input,
    localrule: True
