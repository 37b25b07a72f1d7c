"""Two real `serve` processes."""

from tests.speaker.lab import NAMES, NETWORK, document, hops, only, path, peer, route
from tests.support.bridge import eventually

FILTER = """
<config><networks xmlns="urn:ietf:params:xml:ns:yang:ietf-network">
  <topology-filters xmlns="urn:ietf:params:xml:ns:yang:ietf-topology-filter"
                    xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">
    <topology-filter nc:operation="replace">
      <name>f</name><include-any><link-affinity>{}</link-affinity></include-any>
    </topology-filter>
  </topology-filters>
</networks></config>
"""


def state(bridge, name):
    return (bridge.get(f"topofilter:bridge/{name}") or {}).get(f"topofilter:{name}", [])


def routes(bridge, table):
    return {entry["name"]: hops(entry) for entry in state(bridge, table)}


def test_two_bridges_carry_edits_and_converge_after_either_is_killed(bridges):
    quick = {"max-back-off-timer": 1}
    made = [path(name, "pcc", mode="initiate", filter="f") for name in ("made", "doomed")]
    config = document([only("red")], network=NETWORK, names=NAMES, peer=[peer("pcc")], path=made)
    pce = bridges.start(load=[config])
    far = peer("pce", port=pce.pcep_port, timers=quick)
    wishes = [path(mode, mode=mode, filter="f") for mode in ("request", "delegate")]
    pcc = bridges.start(load=[document([only("gold")], names=NAMES, peer=[far], path=wishes)])

    def set_filter(bridge, color):
        with bridge.netconf() as session:
            session.edit_config(FILTER.format(color), target="running")

    def converges(asked, initiated, names=("made",)):
        lsps = {"delegate": route(asked)} | dict.fromkeys(names, route(initiated))
        eventually(lambda: routes(pcc, "lsp") == routes(pce, "lsp") == lsps)
        wanted = dict.fromkeys(("request", "delegate"), route(asked))
        eventually(lambda: routes(pcc, "path") == wanted)
        eventually(lambda: {each["status"] for each in state(pce, "path")} == {"installed"})
        for bridge, color in ((pce, asked), (pcc, initiated)):
            learnt = [each["include-any"] for each in state(bridge, "received")]
            assert {"link-affinity": [color]} in learnt

    converges("gold", "red", ("made", "doomed"))
    set_filter(pcc, "blue")
    converges("blue", "red", ("made", "doomed"))

    pce.kill()
    eventually(lambda: {each["status"] for each in state(pcc, "path")} == {"no-session"})
    set_filter(pcc, "gold")
    before = {lsp["name"]: lsp["plsp-id"] for lsp in state(pcc, "lsp")}
    pce.start()
    converges("gold", "red", ("made", "doomed"))
    assert {lsp["name"]: lsp["plsp-id"] for lsp in state(pcc, "lsp")}["made"] == before["made"]

    pcc.kill()
    eventually(lambda: not state(pce, "lsp"))
    set_filter(pce, "blue")
    assert pce.request("DELETE", "topofilter:bridge/path=doomed").status == 204
    pcc.start()
    converges("gold", "blue")
