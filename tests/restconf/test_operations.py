import pytest
from lxml import etree

from tests.restconf.client import DATA, FILTER, GOLD, XML, datastore, entry, error, refusal
from tests.support.raw import Raw

RPC = "/restconf/operations"
OURS = "urn:topofilter:yang:topofilter"
RUNNING_LOCKS = "ietf-netconf-monitoring:netconf-state/datastores/datastore=running/locks"
DRAFT = datastore("candidate", f"{FILTER}=draft")


def netconf(api, name, **parameters):
    given = {name.replace("_", "-"): value for name, value in parameters.items()}
    return api("POST", f"{RPC}/ietf-netconf:{name}", {"ietf-netconf:input": given})


def test_an_operation_gives_the_same_output_in_both_encodings(api):
    response = api("POST", f"{RPC}/topofilter:encode", {"topofilter:input": {"filter": "gold"}})
    (translation,) = response.json()["topofilter:output"]["translation"]
    body = f'<input xmlns="{OURS}"><objects>{translation["objects"]}</objects></input>'
    output = etree.fromstring(api("POST", f"{RPC}/topofilter:decode", body, content_type=XML).body)
    assert output.tag == f"{{{OURS}}}output"
    assert output.findtext(".//{*}include-any/{*}link-affinity") == "gold"


@pytest.mark.parametrize(
    ("name", "body", "expected"),
    [
        ("nothing", None, (404, "invalid-value")),
        ("decode", None, (400, "missing-element")),
        ("encode", {"filter": "gold"}, (400, "malformed-message")),
        ("encode", {"input": {"fliter": "gold"}}, (400, "unknown-element")),
    ],
)
def test_a_bad_call_is_refused(api, name, body, expected):
    assert refusal(api("POST", f"{RPC}/topofilter:{name}", body)) == expected


def test_an_error_names_the_parameter(api):
    response = api("POST", f"{RPC}/topofilter:encode", {"input": {"allow-wider": "maybe"}})
    assert error(response)["error-path"] == "/topofilter:input/allow-wider"


def test_candidate_reaches_running_by_commit_alone(api):
    api.write("PUT", DRAFT, entry("draft"))
    assert "draft" not in api.names()
    assert netconf(api, "validate", source={"candidate": [None]}).status == 204
    assert netconf(api, "commit").status == 204
    assert "draft" in api.names()


def test_an_invalid_candidate_can_only_be_discarded(api, unchanged):
    api.write("DELETE", datastore("candidate", GOLD))
    assert refusal(netconf(api, "validate", source={"candidate": [None]})) == (409, "data-missing")
    assert refusal(netconf(api, "commit")) == (409, "data-missing")
    assert netconf(api, "discard-changes").status == 204
    assert api.names(datastore("candidate", GOLD)) == ["gold"]


@pytest.mark.parametrize(("ending", "stays"), [("commit", True), ("cancel-commit", False)])
def test_a_confirmed_commit_is_ended_by_its_token(api, ending, stays):
    api.write("PUT", DRAFT, entry("draft"))
    assert netconf(api, "commit", confirmed=[None]).status == 400
    assert netconf(api, "commit", confirmed=[None], persist="token").status == 204
    assert refusal(api("DELETE", f"{FILTER}=draft")) == (409, "in-use")
    assert netconf(api, ending, persist_id="token").status == 204
    assert ("draft" in api.names()) == stays


def test_killing_a_netconf_session_frees_its_lock(api, shared_bridge):
    with Raw(shared_bridge.netconf_port) as holder:
        holder.ok("<lock><target><running/></target></lock>")
        assert refusal(api("DELETE", f"{GOLD}/include-any")) == (409, "in-use")
        (lock,) = api.get(f"{DATA}/{RUNNING_LOCKS}").values()
        assert netconf(api, "kill-session", session_id=lock["locked-by-session"]).status == 204
        assert api("DELETE", f"{GOLD}/include-any").status == 204


def test_only_a_session_that_exists_can_be_killed(api):
    assert refusal(netconf(api, "kill-session")) == (400, "missing-element")
    for number in (0, 2**32 - 1):
        assert refusal(netconf(api, "kill-session", session_id=number)) == (400, "invalid-value")
