from pathlib import Path

from snakemake.logging import logger

from wabah.results.layout import TABLES, Layout
from wabah.workflow.planning.jobs import DatasetJobs
from wabah.workflow.project import PYTHON, Project, within

project = Project(workflow, config)
layout = Layout(Path())
STEP = "{params.python:q} -P -m wabah.workflow {input.job:q} {log:q}"
SERIES = [within(layout.series), within(layout.reading)]


wildcard_constraints:
    folder=project.folder_pattern,
    model=r"[\w-]+",
    batch=r"\d+",


onstart:
    project.begin()


onsuccess:
    logger.info(project.summary())


rule results:
    """Every result of every dataset in the config."""
    default_target: True
    input:
        project.targets,
    localrule: True
    message:
        "Done"


rule read:
    """The data files as a tidy series."""
    input:
        job=project.ask(DatasetJobs.read),
    output:
        SERIES,
    log:
        within(layout.log("read")),
    conda:
        "environment.yaml"
    resources:
        mem_mb=4000,
        runtime=10,
    params:
        python=PYTHON,
        name=project.name,
    message:
        "{params.name}: reading"
    shell:
        STEP


rule learn:
    """What a model takes from all regions together."""
    input:
        SERIES,
        job=project.ask(DatasetJobs.learn, "model"),
    output:
        within(layout.shared("{model}")),
    log:
        within(layout.log("learn-{model}")),
    priority: 2
    conda:
        "environment.yaml"
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=PYTHON,
        name=project.name,
    message:
        "{params.name}: learning {wildcards.model} from all regions"
    shell:
        STEP


rule forecast:
    """Fit, forecast and hold out a batch of regions. Finished fits are kept, and reused while they hold."""
    input:
        SERIES,
        rules.learn.output,
        job=project.ask(DatasetJobs.forecast, "model", "batch"),
    output:
        within(layout.part("forecast", "{model}", "{batch}")),
    log:
        within(layout.log("forecast-{model}-{batch}")),
    conda:
        "environment.yaml"
    resources:
        mem_mb=1500,
        runtime=240,
    params:
        python=PYTHON,
        name=project.name,
        part=project.ask(DatasetJobs.part_name, "model", "batch", step="forecast"),
    message:
        "{params.name}: fitting {params.part}"
    shell:
        STEP


rule backtest:
    """Forecast all regions from a batch of past origins. These are the longest jobs, so they go early."""
    input:
        SERIES,
        job=project.ask(DatasetJobs.backtest, "model", "batch"),
    output:
        within(layout.part("backtest", "{model}", "{batch}")),
    log:
        within(layout.log("backtest-{model}-{batch}")),
    priority: 1
    conda:
        "environment.yaml"
    resources:
        mem_mb=1500,
        runtime=120,
    params:
        python=PYTHON,
        name=project.name,
        part=project.ask(DatasetJobs.part_name, "model", "batch", step="backtest"),
    message:
        "{params.name}: backtesting {params.part}"
    shell:
        STEP


rule tables:
    """Score the predictions, and write the result tables and the hubverse files."""
    input:
        SERIES,
        project.ask(DatasetJobs.part_targets),
        job=project.ask(DatasetJobs.tables),
    output:
        [within(layout.table(name)) for name in TABLES if name not in ("forecast", "scores")],
        report(within(layout.table("forecast")), caption="captions/forecast.rst", category=project.name),
        report(within(layout.table("scores")), caption="captions/scores.rst", category=project.name),
        within(layout.track_record),
        within(layout.details),
        within(layout.hub_tasks),
    log:
        within(layout.log("tables")),
    conda:
        "environment.yaml"
    threads: 2
    resources:
        mem_mb=2000,
        runtime=30,
    params:
        python=PYTHON,
        name=project.name,
    message:
        "{params.name}: scoring"
    shell:
        STEP


rule report:
    """The report with its figures, the workbook, and the record of the run."""
    input:
        SERIES,
        rules.tables.output,
        job=project.ask(DatasetJobs.report),
    output:
        report(within(layout.report), caption="captions/report.rst", category=project.name),
        within(layout.workbook),
        within(layout.run),
        within(layout.summary),
    log:
        within(layout.log("report")),
    conda:
        "environment.yaml"
    threads: 2
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        python=PYTHON,
        name=project.name,
    message:
        "{params.name}: writing the report"
    shell:
        STEP


rule index:
    """A page that links every dataset's report."""
    input:
        project.indexed_reports,
        job=project.index_job,
    output:
        f"{project.results}/index.html",
    log:
        f"{project.results}/.logs/index.log",
    localrule: True
    conda:
        "environment.yaml"
    resources:
        mem_mb=1000,
        runtime=5,
    params:
        python=PYTHON,
    message:
        "Linking the reports"
    shell:
        STEP


rule papers:
    """Recompute the five papers' tables and redraw their simulations."""
    input:
        job=project.papers_job,
    output:
        report(f"{project.results}/papers/index.html", caption="captions/papers.rst", category="Papers"),
    log:
        f"{project.results}/.logs/papers.log",
    conda:
        "environment.yaml"
    resources:
        mem_mb=1500,
        runtime=30,
    params:
        python=PYTHON,
    message:
        "Reproducing the papers"
    shell:
        STEP
