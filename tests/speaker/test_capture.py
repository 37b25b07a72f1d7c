import subprocess

import pytest

from tests.speaker.lab import in_isis, only, path, route
from topofilter.model.errors import Error
from topofilter.pcep.objects import EndPoints, Rp
from topofilter.speaker import tables


@pytest.mark.needs("tshark")
async def test_tshark_reads_every_kind_of_message_and_finds_none_malformed(lab, tmp_path):
    capture = tmp_path / "pcep.pcap"
    avoid = {"exclude": {"node-prefix": ["192.0.2.2/32"]}}
    filters = [only("blue", **in_isis(), **avoid), only("blue", "nowhere", **in_isis(5))]
    kinds = [(kind, name) for kind in ("rsvp-te", "sr-mpls") for name in ("f", "nowhere")]

    def paths(peer, mode):
        more = {"mode": mode, "metric": "te", "max_cost": 99, "bandwidth": "8000"}
        return [
            path(f"{mode} {kind} {name}", peer, setup_type=kind, filter=name, **more)
            for kind, name in kinds
        ]

    settings = {"capture": capture, "pending_requests": 1}
    pce = await lab.pce(settings=settings, filters=filters, path=paths("pcc", "initiate"))
    wishes = paths("pce", "request") + paths("pce", "delegate")
    pcc = await lab.pcc(pce.port, filters=filters, path=wishes)
    for mode in ("request", "delegate"):
        await pcc.path("computed", route("blue"), f"{mode} rsvp-te f")
        await pcc.path("no-path", name=f"{mode} sr-mpls nowhere")
    await pce.path("installed", name="initiate sr-mpls f")
    await pce.delete(tables.PATH, "initiate sr-mpls f")
    await pcc.speaker.stop()
    await pce.session_with(state="idle")
    router = await lab.router(pce)
    ends = EndPoints("192.0.2.1", "192.0.2.9").to_object()
    router.send(3, Rp(1, setup_type=3).to_object(), ends, *(Rp(2).to_object(), ends) * 2)
    await router.expect(6)
    await router.expect(5)
    router.close()
    await pce.speaker.stop()

    def tshark(*arguments):
        run = ["tshark", "-r", capture, *arguments]
        return subprocess.run(run, capture_output=True, text=True, check=True).stdout

    types = tshark("-T", "fields", "-e", "pcep.msg").replace(",", " ").split()
    assert set(map(int, types)) == {1, 2, 3, 4, 5, 6, 7, 10, 11, 12}
    assert tshark("-Y", "_ws.malformed or _ws.expert.severity == error or tcp.analysis.flags") == ""


async def test_a_capture_file_that_cannot_be_written_is_named(lab, tmp_path):
    with pytest.raises(Error, match="cannot write the capture file"):
        await lab.site(settings={"capture": tmp_path / "absent" / "pcep.pcap"})
