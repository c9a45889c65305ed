cores: all
keep-going: true
rerun-incomplete: true
# The workflow takes locks of its own, which do not outlive a killed run.
nolock: true
scheduler: greedy
