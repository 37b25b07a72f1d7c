"""Reads what a PCC asks of a path, from a request or a report."""

from collections.abc import Iterable
from typing import NamedTuple

import msgspec

from topofilter.pcep import errors
from topofilter.pcep.codepoints import MetricType, ObjectClass, SetupType
from topofilter.pcep.errors import Code, PcepError
from topofilter.pcep.objects import Bandwidth, EndPoints, Metric
from topofilter.pcep.stateful import policy_color, vendor_color
from topofilter.pcep.wire import Object
from topofilter.speaker.filters import Filters
from topofilter.speaker.intent import METRICS
from topofilter.speaker.planner import Plan
from topofilter.topology.request import Constraint, Request
from topofilter.topology.request import Metric as MetricName
from topofilter.translate.decoder import Decoded

_METRIC_NAMES = {number: name for name, number in METRICS.items()}
_KNOWN = frozenset(ObjectClass)
# These identify the path, or describe the one that it replaces.
_NO_CONSTRAINT = (
    ObjectClass.RP,
    ObjectClass.SRP,
    ObjectClass.LSP,
    ObjectClass.END_POINTS,
    ObjectClass.ERO,
    ObjectClass.RRO,
)
_MINIMUM_COST = b"\0\1"
"""The code of the one objective function that we have (RFC 5541 section 4)."""


class Demand(NamedTuple):
    """`limits` are the BANDWIDTH and bounding METRIC objects, and `totals` the metrics to tell."""

    decoded: Decoded | None = None
    carriers: tuple[Object, ...] = ()
    metric: MetricName | None = None
    bounds: tuple[tuple[MetricName, float], ...] = ()
    bandwidth: int = 0
    max_sid_depth: int | None = None
    totals: tuple[MetricName, ...] = ()
    limits: tuple[Object, ...] = ()
    ignored: tuple[Object, ...] = ()

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(f"an optional object of class {o.cls} is not applied" for o in self.ignored)

    def request(
        self, ends: EndPoints, setup_type: int, msd: int | None, policy: Constraint | None
    ) -> Request:
        own = self.decoded.filter if self.decoded and not self.decoded.empty else None
        depths = [depth for depth in (msd, self.max_sid_depth) if depth is not None]
        return Request(
            source=ends.source,
            destination=ends.destination,
            constraints=tuple(each for each in (own, policy) if each is not None),
            metric=self.metric or "te",
            bounds=self.bounds,
            bandwidth=self.bandwidth,
            segment_routing=setup_type == SetupType.SR_MPLS,
            msd=min(depths, default=None),
        )

    def costs(self, plan: Plan) -> list[Object]:
        """METRIC objects with the route's totals, the one that was minimised first."""
        names: dict[MetricName, None] = dict.fromkeys((self.metric or "te", *self.totals))
        totals = ((METRICS[name], plan.total(name)) for name in names)
        return [Metric(kind, total).to_object() for kind, total in totals if total is not None]


def read_demand(objects: Iterable[Object], filters: Filters, *, in_report: bool) -> Demand:
    """Raises PcepError for a constraint that is binding and that we cannot apply.

    The P flag means nothing in a report (RFC 9753 section 3), so there a filter always binds.
    """
    carriers, demand = [], Demand()
    ignored: list[Object] = []
    for obj in objects:
        if obj.cls in filters.dialects.classes:
            carriers.append(obj)
        elif obj.cls not in _NO_CONSTRAINT:
            try:
                demand = _with(demand, obj)
            except PcepError:
                if obj.mandatory:
                    raise
                ignored.append(obj)
    while (decoded := filters.decode(carriers)) and decoded.unapplied:
        for obj in decoded.unapplied:
            if obj.mandatory or in_report:
                why = "; ".join(decoded.notes) or "it holds a constraint that we do not know"
                raise PcepError(f"object class {obj.cls}: {why}", code=_refusal(obj))
        ignored += decoded.unapplied
        carriers = [obj for obj in decoded.objects if obj not in decoded.unapplied]
    one_of_each = {obj.cls: obj for obj in reversed(ignored)}.values()
    marked = tuple(msgspec.structs.replace(obj, ignored=True) for obj in one_of_each)
    applied = decoded.objects if decoded else ()
    return demand._replace(decoded=decoded, carriers=applied, ignored=marked)


def _refusal(obj: Object) -> Code:
    if obj.type != 1:
        return errors.UNKNOWN_TYPE
    return errors.UNSUPPORTED_CLASS if obj.cls == ObjectClass.IRO else errors.UNSUPPORTED_PARAMETER


def _with(demand: Demand, obj: Object) -> Demand:
    match obj.cls:
        case ObjectClass.METRIC:
            return _with_metric(demand, obj)
        case ObjectClass.BANDWIDTH:
            bits = round(Bandwidth.read(obj).bytes_per_second * 8)
            if obj.type != 1 or bits <= demand.bandwidth:  # Type 2 is what the old path has.
                return demand
            limits = [each for each in demand.limits if each.cls != obj.cls]
            return demand._replace(bandwidth=bits, limits=(obj, *limits))
        case ObjectClass.OBJECTIVE_FUNCTION if not obj.body.startswith(_MINIMUM_COST):
            reason = "our one objective function is the minimum cost path"
            raise PcepError(reason, code=errors.UNSUPPORTED_PARAMETER)
        case ObjectClass.OBJECTIVE_FUNCTION:
            return demand
        case ObjectClass.ASSOCIATION if policy_color(obj) is not None:
            return demand
        case ObjectClass.VENDOR_INFORMATION if vendor_color(obj) is not None:
            return demand
    code = errors.UNSUPPORTED_CLASS if obj.cls in _KNOWN else errors.UNKNOWN_CLASS
    raise PcepError(f"we cannot apply an object of class {obj.cls}", code=code)


def _with_metric(demand: Demand, obj: Object) -> Demand:
    metric = Metric.read(obj)
    name = _METRIC_NAMES.get(metric.type)
    if metric.type == MetricType.SID_DEPTH and metric.bound:
        if demand.max_sid_depth is not None:
            return demand
        return demand._replace(max_sid_depth=int(metric.value), limits=(*demand.limits, obj))
    if name is None:
        reason = f"we have no metric of type {metric.type}"
        raise PcepError(reason, code=errors.UNSUPPORTED_PARAMETER)
    if metric.computed and name not in demand.totals:
        demand = demand._replace(totals=(*demand.totals, name))
    # RFC 5440 section 7.8: of several objects with one type and B flag, the first counts.
    if not metric.bound:
        return demand._replace(metric=demand.metric or name)
    if name in dict(demand.bounds):
        return demand
    bounds = (*demand.bounds, (name, metric.value))
    return demand._replace(bounds=bounds, limits=(*demand.limits, obj))
