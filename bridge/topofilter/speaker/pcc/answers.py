"""Reads a PCE's answer for one of our paths, from a PCRep or a PCUpd."""

from topofilter.pcep import errors
from topofilter.pcep.codepoints import ObjectClass
from topofilter.pcep.messages import Entry, first, required
from topofilter.pcep.objects import Metric, NoPath
from topofilter.pcep.route import Route, check_route, read_route
from topofilter.speaker.intent import METRICS, Intent, Progress
from topofilter.speaker.role import Role


def acceptable_route(entry: Entry, setup_type: int, role: Role) -> Route:
    """Raises PcepError."""
    route = read_route(required(entry, ObjectClass.ERO, errors.ERO_MISSING))
    check_route(route, setup_type, role.peer.config.max_sid_depth)
    return route


def read_answer(entry: Entry, intent: Intent, option: int, role: Role) -> Progress:
    """Raises PcepError."""
    if no_path := first(entry, ObjectClass.NO_PATH):
        return Progress("no-path", (_why(NoPath.read(no_path)),), option=option)
    route = acceptable_route(entry, intent.setup_type, role)
    if not route:
        unknown = any(obj.cls in role.context.filters.dialects.draft_classes for obj in entry)
        why = "does not know the filter's topology or domain" if unknown else "has found no path"
        return Progress("no-path", (f"the PCE {why}",), option=option)
    ours = {obj.cls for obj in intent.options[option].objects}
    ignored = tuple(sorted({obj.cls for obj in entry if obj.ignored and obj.cls in ours}))
    if ignored and not role.peer.config.allow_wider:
        return Progress("wider", option=option, ignored=ignored)
    return Progress("computed", (), route, _cost(entry, intent), option, ignored)


def _why(no_path: NoPath) -> str:
    ends = {"source": no_path.unknown_source, "destination": no_path.unknown_destination}
    if unknown := [end for end, flag in ends.items() if flag]:
        return f"the PCE does not know the {' or the '.join(unknown)}"
    return "the PCE has found no path" + (" within the constraints" if no_path.echoed else "")


def _cost(entry: Entry, intent: Intent) -> int | None:
    """In the metric that we asked for, so that the costs of a set's members can be compared."""
    asked = intent.path.metric or ("te" if len(intent.options) > 1 else None)
    wanted = [METRICS[asked]] if asked else METRICS.values()
    for obj in entry:
        if obj.cls == ObjectClass.METRIC:
            metric = Metric.read(obj)
            if not metric.bound and metric.type in wanted:
                return min(round(metric.value), 2**64 - 1)
    return None
