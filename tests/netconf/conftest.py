from contextlib import ExitStack

import pytest

from tests.support.raw import Raw, edit


@pytest.fixture(scope="module")
def bridge(module_bridges):
    return module_bridges.start()


@pytest.fixture
def connect(bridge):
    """Opens sessions to the module's bridge, whose datastores start each test empty."""
    with ExitStack() as stack:

        def opened(*arguments, **settings):
            return stack.enter_context(Raw(bridge.netconf_port, *arguments, **settings))

        with Raw(bridge.netconf_port) as first:
            sessions = first.ok(
                "<get><filter><netconf-state><sessions/></netconf-state></filter></get>"
            )
            for number in sessions.iterfind(".//{*}session-id"):
                first.ask(f"<kill-session><session-id>{number.text}</session-id></kill-session>")
            first.ok("<discard-changes/>")
            first.ok(edit("", options="<default-operation>replace</default-operation>"))
            first.ok("<close-session/>")
        yield opened


@pytest.fixture
def nc(connect):
    return connect()
