"""`topofilter serve`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from topofilter.datastore.limits import Limits
from topofilter.speaker.limits import SpeakerLimits

_MANAGEMENT, _PCEP = Limits(), SpeakerLimits()


class LogFormat(StrEnum):
    text = "text"
    json = "json"


class LogLevel(StrEnum):
    debug = "debug"
    info = "info"
    warning = "warning"
    error = "error"


def _option(name: str, help: str, **settings: Any) -> Any:
    variable = f"TOPOFILTER_{name.upper().replace('-', '_')}"
    return typer.Option(f"--{name}", help=help, envvar=variable, **settings)


def _port(name: str) -> Any:
    return _option(f"{name}-port", f"The {name.upper()} port; 0 picks one.", min=0, max=65535)


def _limit(name: str, help: str, **settings: Any) -> Any:
    return _option(name, help, **{"min": 1, "metavar": "N", **settings})


def _file(name: str, help: str) -> Any:
    return _option(name, help, metavar="FILE")


StateDir = Annotated[
    Path | None,
    _option(
        "state-dir", "The store, keys and users. Default: ~/.local/state/topofilter.", metavar="DIR"
    ),
]


def command(
    state_dir: StateDir = None,
    load: Annotated[
        list[Path] | None,
        _file("load", "Instance data or a topology. Its new and changed entries are stored."),
    ] = None,
    listen: Annotated[
        str, _option("listen", "The address of all three ports.", metavar="ADDRESS")
    ] = "127.0.0.1",
    netconf_port: Annotated[int, _port("netconf")] = 8300,
    restconf_port: Annotated[int, _port("restconf")] = 8443,
    pcep_port: Annotated[int, _port("pcep")] = 4189,
    yang_dir: Annotated[
        Path | None, _option("yang-dir", "The IETF's own modules.", metavar="DIR")
    ] = None,
    mappings: Annotated[Path | None, _file("mappings", "Other code points and flag masks.")] = None,
    capture: Annotated[Path | None, _file("capture", "Write the PCEP traffic as pcap.")] = None,
    tls_cert: Annotated[
        Path | None, _file("tls-cert", "Your own certificate for RESTCONF.")
    ] = None,
    tls_key: Annotated[
        Path | None, _file("tls-key", "Its key, unless that is in the same file.")
    ] = None,
    client_ca: Annotated[
        Path | None, _file("client-ca", "Who may sign RESTCONF client certificates.")
    ] = None,
    log_format: Annotated[
        LogFormat, _option("log-format", "The form of the log.")
    ] = LogFormat.text,
    log_level: Annotated[
        LogLevel, _option("log-level", "The least that is logged.")
    ] = LogLevel.info,
    max_message_bytes: Annotated[
        int, _limit("max-message-bytes", "The size of a request.", min=4096)
    ] = _MANAGEMENT.message_bytes,
    max_elements: Annotated[
        int, _limit("max-elements", "Elements in a request.")
    ] = _MANAGEMENT.elements,
    max_nesting: Annotated[
        int, _limit("max-nesting", "The depth of a request.", min=4, max=250)
    ] = _MANAGEMENT.nesting,
    max_sessions: Annotated[
        int, _limit("max-sessions", "Clients of each management face.")
    ] = _MANAGEMENT.sessions,
    max_queued_events: Annotated[
        int, _limit("max-queued-events", "Events that a subscriber may leave unread.")
    ] = _MANAGEMENT.subscriber_queue,
    login_seconds: Annotated[
        float, _limit("login-seconds", "Time to log in, and to say hello.", min=0.1)
    ] = _MANAGEMENT.login_seconds,
    xpath_seconds: Annotated[
        float, _limit("xpath-seconds", "Time for one XPath filter.", min=0.1, max=86400)
    ] = _MANAGEMENT.xpath_seconds,
    max_lsps: Annotated[int, _limit("max-lsps", "LSPs of one peer.")] = _PCEP.lsps_per_peer,
    max_pending_requests: Annotated[
        int, _limit("max-pending-requests", "Unanswered requests of one peer.")
    ] = _PCEP.pending_requests,
    max_request_history: Annotated[
        int, _limit("max-request-history", "Filters kept from stateless requests.")
    ] = _PCEP.request_history,
) -> None:
    """Run the bridge: NETCONF, RESTCONF and PCEP.

    The first start creates the user admin. Its password is TOPOFILTER_ADMIN_PASSWORD, or else a
    random one, saved in the state folder.

    Example: topofilter serve --state-dir state --load examples/filters.json
    """
    if tls_key and not tls_cert:
        raise typer.BadParameter("it needs --tls-cert too", param_hint="--tls-key")
    if not listen:
        raise typer.BadParameter("give an address; 0.0.0.0 means all", param_hint="--listen")
    from topofilter.server import bridge, logs
    from topofilter.server.folder import Endpoints, StateFolder

    logs.configure(log_format is LogFormat.json, log_level)
    settings = bridge.Settings(
        folder=StateFolder(state_dir),
        endpoints=Endpoints(listen, netconf_port, restconf_port, pcep_port),
        load=[str(file) for file in load or ()],
        yang_dir=yang_dir,
        mappings=mappings,
        capture=capture,
        certificate=(tls_cert, tls_key or tls_cert) if tls_cert else None,
        client_ca=client_ca,
        limits=Limits(
            message_bytes=max_message_bytes,
            elements=max_elements,
            nesting=max_nesting,
            sessions=max_sessions,
            login_seconds=login_seconds,
            subscriber_queue=max_queued_events,
            xpath_seconds=xpath_seconds,
        ),
        speaker_limits=SpeakerLimits(
            lsps_per_peer=max_lsps,
            pending_requests=max_pending_requests,
            request_history=max_request_history,
        ),
    )
    bridge.run(settings)
