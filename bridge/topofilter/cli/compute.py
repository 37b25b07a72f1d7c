"""`topofilter compute`."""

import re
from decimal import Decimal
from enum import StrEnum
from typing import Annotated

import typer

from topofilter.cli import trial
from topofilter.cli.options import YangDirOption
from topofilter.cli.output import write
from topofilter.model.bindings import ComputePathInput, ComputePathOutput, MetricBound
from topofilter.model.errors import printable, quoted
from topofilter.model.printing import to_json
from topofilter.model.schema import Data
from topofilter.topology.request import METRICS

_MULTIPLES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "t": 10**12}


class Format(StrEnum):
    table = "table"
    json = "json"
    svg = "svg"


class Metric(StrEnum):
    te = "te"
    igp = "igp"
    delay = "delay"
    hops = "hops"


def command(
    source: Annotated[
        str, typer.Option("--from", metavar="NODE", help="An ID, a name or an address.")
    ],
    destination: Annotated[str, typer.Option("--to", metavar="NODE", help="Likewise.")],
    files: trial.Files = None,
    topology: trial.Topologies = None,
    filter: trial.Filter = None,
    filter_set: trial.FilterSet = None,
    network: trial.Network = None,
    metric: Annotated[Metric, typer.Option(help="What to minimise.")] = Metric.te,
    bound: Annotated[
        list[str] | None,
        typer.Option(metavar="METRIC=N", help="A limit on a total; delay is in microseconds."),
    ] = None,
    bandwidth: Annotated[
        str | None, typer.Option(metavar="RATE", help="Bits per second, such as 2.5G.")
    ] = None,
    segment_routing: Annotated[
        bool, typer.Option("--segment-routing", help="Give a label stack.")
    ] = False,
    msd: Annotated[
        int | None, typer.Option(min=1, max=255, metavar="N", help="Give at most N labels.")
    ] = None,
    format: Annotated[Format, typer.Option(help="How to show the path.")] = Format.table,
    yang_dir: YangDirOption = None,
) -> None:
    """Find the best path within a filter, or the clause to relax if there is none.

    Example: topofilter compute examples/filters.json --topology examples/network.json
    --filter gold --from lisbon --to athens
    """
    from topofilter.topology.catalogue import Catalogue
    from topofilter.topology.reports import compute_path

    trial.check_subject(filter, filter_set)
    asked = ComputePathInput(
        filter=filter,
        filter_set=filter_set,
        network=network,
        svg=format is Format.svg,
        source=source,
        destination=destination,
        metric=metric.value,
        bandwidth=None if bandwidth is None else _rate(bandwidth),
        metric_bound=tuple(map(_bound, bound or ())),
        segment_routing=segment_routing,
        msd=msd,
    )
    data = trial.read(files, topology, yang_dir)
    output = compute_path(Catalogue.of(data), asked)
    trial.print_notes(output.notes)
    names = trial.node_names(trial.network_of(data, output.network))
    write(to_json(_plain(output)) if format is Format.json else output.svg or _table(output, names))


def _rate(text: str) -> int:
    match = re.fullmatch(r"([0-9]{1,20}(?:\.[0-9]{1,12})?)([kmgt]?)", text.lower())
    if not match:
        message = f"{quoted(text)} is not a rate such as 2.5G"
        raise typer.BadParameter(message, param_hint="--bandwidth")
    return int((Decimal(match[1]) * _MULTIPLES[match[2]]).to_integral_value("ROUND_CEILING"))


def _bound(text: str) -> MetricBound:
    name, _, limit = text.partition("=")
    for metric in METRICS:
        if name == metric and re.fullmatch("[0-9]{1,20}", limit):
            return MetricBound(metric=metric, limit=int(limit))
    message = f"{quoted(text)} is not like delay=5000; the metrics are {', '.join(METRICS)}"
    raise typer.BadParameter(message, param_hint="--bound")


def _plain(output: ComputePathOutput) -> Data:
    return {
        "network": output.network,
        "cost": output.cost,
        "hops": output.hops,
        "links": output.links,
        "totals": {each.metric: each.total for each in output.totals},
        "labels": output.labels,
        "reason": output.reason,
        "relax": output.relax,
        "notes": output.notes,
    }


def _table(output: ComputePathOutput, names: dict[str, str]) -> str:
    if output.cost is None:
        rows = [(" + ".join(each.clauses), each.cost) for each in output.relax]
        advice = f"\n{trial.table(('RELAX', 'FOR A PATH OF COST'), *rows)}" if rows else ""
        return f"no path: {printable(str(output.reason))}\n{advice}"
    steps = enumerate(zip(output.hops, (None, *output.links), strict=True))
    hops = [(n, node, names.get(node), link) for n, (node, link) in steps]
    table = trial.table(("HOP", "NODE", "NAME", "OVER"), *hops)
    totals = ", ".join(f"{each.metric} {each.total}" for each in output.totals)
    labels = f"labels {' '.join(map(str, output.labels))}\n" if output.labels else ""
    return f"{table}\ncost {output.cost} ({totals})\n{labels}"
