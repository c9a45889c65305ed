# Snakemake wants an environment named for each rule. Steps need nothing from it: they run in the interpreter that
# runs Snakemake, where wabah and its libraries are installed.
channels: [conda-forge]
dependencies: [python>=3.11]
