"""From a dataset's settings to its jobs: what it names, whether that is sound, and what each job depends on."""
