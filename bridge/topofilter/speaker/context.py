"""What all peers share."""

from dataclasses import dataclass

from topofilter.datastore.store import Store
from topofilter.speaker.board import Board
from topofilter.speaker.capture import Capture
from topofilter.speaker.filters import Filters
from topofilter.speaker.limits import SpeakerLimits
from topofilter.speaker.planner import Planner
from topofilter.speaker.policies import Policies
from topofilter.speaker.scheduler import Scheduler


@dataclass
class Context:
    """`filters` and `policies` are replaced as commits change them."""

    store: Store
    limits: SpeakerLimits
    scheduler: Scheduler
    board: Board
    planner: Planner
    filters: Filters
    policies: Policies
    capture: Capture | None = None
