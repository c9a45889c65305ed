"""The parts of a model that a user means by groups' labels, as in `s[adult, old]`."""

from collections.abc import Collection, Iterable

from wabah.common.errors import WabahError, suggest
from wabah.models.groups.names import members
from wabah.models.schema import TRANSMISSION, Model


def in_groups(model: Model, names: Iterable[str], labels: str, flows: bool = False) -> tuple[str, ...]:
    """Those of the flat `names` in the groups with these `labels`, which commas part.

    Labels of one dimension are alternatives, and those of different dimensions must all hold.
    """
    if (grouping := model.grouping) is None:
        raise WabahError(f"model {model.name} has no groups, so none is called '{labels}'. Leave the group out.")
    known = [label for sizes in grouping.sizes.values() for label in sizes]
    wanted = {label.strip() for label in labels.split(",")}
    for label in sorted(wanted.difference(known)):
        raise WabahError(f"model {model.name} has no group '{label}'. {suggest(label, known)}")
    choices = [chosen for sizes in grouping.sizes.values() if (chosen := wanted & sizes.keys())]

    def labels_of(name: str) -> Collection[str]:
        return grouping.flow_labels[name] if flows else members(grouping, name)[name].values()

    return tuple(name for name in names if all(chosen.intersection(labels_of(name)) for chosen in choices))


def infections_in(model: Model, address: str) -> tuple[str, ...]:
    """The flows that `transmission[old]` stands for, where no parameter is that group's transmission; else none."""
    name, bracket, labels = _parts(address)
    grouping = model.grouping
    by_group = grouping and model.transmission and all(members(grouping, each)[each] for each in model.transmission)
    if name != TRANSMISSION or not bracket or by_group:
        return ()
    infections = [name for name, flow in model.flows.items() if flow.new_infections]
    if not (found := in_groups(model, infections, labels, flows=True)):
        raise WabahError(f"{address}: no flow of new infections is in those groups. Name groups that can be infected.")
    return found


def addressed_parameters(model: Model, address: str) -> tuple[str, ...]:
    """The flat parameters that `s`, `s_old`, `s[adult, old]` or `transmission[old]` stands for; none if unknown."""
    name, bracket, labels = _parts(address)
    family = members(model.grouping, name) if model.grouping else [name]
    names = model.transmission if name == TRANSMISSION else tuple(each for each in family if each in model.parameters)
    if not (bracket and names):
        return names
    for each in names:
        if not (model.grouping is None or members(model.grouping, each)[each]):
            raise WabahError(
                f"{address}: {each} is the same in all groups. Give it `by` in the model, as in `by: age`."
            )
    if not (found := in_groups(model, names, labels)):
        raise WabahError(f"{address}: {name} does not differ by those groups. Add their dimension to its `by`.")
    return found


def _parts(address: str) -> list[str]:
    return [part.strip() for part in address.removesuffix("]").partition("[")]
