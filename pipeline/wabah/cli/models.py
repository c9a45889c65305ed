"""`wabah models`."""

from typing import Annotated

import typer


def models(
    name: Annotated[
        str | None, typer.Argument(help="Print this model's file, to read or to start your own from.")
    ] = None,
) -> None:
    """List the models that come with wabah.

    Examples:

      wabah models

      wabah models seirs > my.model.yaml
    """
    from wabah.common import yamlfile
    from wabah.models.loader import load_model, locate, shipped

    if name is not None:
        load_model(name)
        typer.echo(locate(name).read_text("utf-8"), nl=False)
        return
    width = max(map(len, shipped()))
    for each in shipped():
        declared = yamlfile.load(locate(each))
        source = f" ({declared['reference']})" if "reference" in declared else ""
        typer.echo(f"{each:{width}}  {declared['title']}{source}")
