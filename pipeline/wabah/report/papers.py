"""Write the page, tables and figures that reproduce the papers."""

from base64 import b64encode
from collections.abc import Iterator
from pathlib import Path

import jinja2

from wabah.common import atomic
from wabah.papers import azis, ichawati, manaqib, pusawidjayanti, rafi
from wabah.papers.comparison import Paper
from wabah.report.drawings.diagram import diagram_svg
from wabah.report.drawings.equations import equations_html, formula_html
from wabah.report.drawings.figure_style import figure_style
from wabah.report.drawings.model_figures import bifurcation_figure, runs_figure, save
from wabah.report.style import PAGE_CSS, TEMPLATES


def build(folder: Path) -> None:
    """index.html comes last, so that it stands for a whole folder."""
    papers = [module.paper() for module in (azis, ichawati, rafi, pusawidjayanti, manaqib)]
    for paper in papers:
        for table in paper.tables:
            text = table.frame().to_csv(index=False, lineterminator="\n", float_format="%.10g")
            atomic.write_text(folder / f"{paper.name}-{table.name}.csv", text)
    with figure_style():
        figures = {paper.name: list(_saved_figures(paper, folder)) for paper in papers}
    source = (TEMPLATES / "papers.html.jinja").read_text("utf-8")
    page = jinja2.Template(source, autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True).render(
        papers=papers,
        figures=figures,
        css=PAGE_CSS,
        diagram_svg=diagram_svg,
        equations_html=equations_html,
        formula_html=formula_html,
    )
    atomic.write_text(folder / "index.html", page)


def _saved_figures(paper: Paper, folder: Path) -> Iterator[tuple[str, str]]:
    """Each figure's caption, and its file as a data URL."""
    model = paper.analysis.model
    drawn = [(each.name, each.caption, runs_figure(model, each.runs, each.compartments)) for each in paper.simulations]
    for caption, table in paper.bifurcations.items():
        drawn.append((f"bifurcation-{table.columns[0]}", caption, bifurcation_figure(model, table)))
    for name, caption, figure in drawn:
        path = folder / f"{paper.name}-{name}.svg"
        save(figure, path)
        yield caption, f"data:image/svg+xml;base64,{b64encode(path.read_bytes()).decode()}"
