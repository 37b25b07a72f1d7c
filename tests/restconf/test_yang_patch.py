import pytest
from lxml import etree

from tests.restconf.client import BRIDGE, FILTER, FILTERS, GOLD, TF, entry, refusal

NAMESPACE = "urn:ietf:params:xml:ns:yang:ietf-yang-patch"
TYPE = "application/yang-patch+json"


def patch(api, url, *edits, **headers):
    edits = [{"edit-id": str(number)} | item for number, item in enumerate(edits)]
    body = {"ietf-yang-patch:yang-patch": {"patch-id": "p", "edit": edits}}
    return api("PATCH", url, body, content_type=TYPE, **headers)


def edit(operation, target, value=None, **more):
    return {"operation": operation, "target": target} | more | ({"value": value} if value else {})


def status(response):
    return response.json()["ietf-yang-patch:yang-patch-status"]


def test_each_edit_sees_those_before_it(api):
    response = patch(
        api,
        FILTERS,
        edit("create", "/topology-filter=a%2Fb", entry("a/b", exclude={"as": [1]})),
        edit("merge", "/topology-filter=a%2Fb/exclude", {"exclude": {"as": [2, 3]}}),
        edit("delete", "/topology-filter=a%2Fb/exclude/as=1"),
        edit("remove", "/topology-filter=a%2Fb/exclude/as=2"),
        edit("delete", "/topology-filter=gold"),  # the set that needs it is checked at the end
        edit("replace", "/topology-filter=gold", entry("gold")),
    )
    assert (response.status, status(response)) == (200, {"patch-id": "p", "ok": [None]})
    assert api("GET", f"{FILTER}=a%2Fb").json() == entry("a/b", exclude={"as": [3]})
    assert api.get(GOLD) == [{"name": "gold"}]


def test_insert_and_move_order_a_list(api):
    value = {"policy": [{"filter": "gold"}]}
    patch(
        api,
        BRIDGE,
        edit("insert", "/policy=a", value),
        edit("insert", "/policy=b", value, where="first"),
        edit("insert", "/policy=c", value, where="after", point="/policy=b"),
        edit("move", "/policy=b", where="before", point="/policy=a"),
    )
    assert api.get(f"{BRIDGE}/policy") == [{"name": name, "filter": "gold"} for name in "cba"]


def test_removing_from_a_filter_that_does_not_exist_does_not_create_it(api, unchanged):
    assert patch(api, FILTERS, edit("remove", "/topology-filter=glod/exclude")).status == 200


@pytest.mark.parametrize(
    ("bad", "code", "tag"),
    [
        (edit("create", "/topology-filter=gold", entry("gold")), 409, "data-exists"),
        (edit("delete", "/topology-filter=none"), 404, "data-missing"),
        (edit("merge", "/topology-filter=none/exclude", {"exclude": {}}), 404, "invalid-value"),
        (edit("merge", "/topology-filter=x", entry("x", typo=1)), 400, "unknown-element"),
        (edit("merge", "/topology-filter=x"), 400, "missing-element"),
        (edit("explode", "/"), 400, "invalid-value"),
        (edit("\ud800", "/"), 400, "invalid-value"),
        (edit("delete", "/topology-filter"), 400, "invalid-value"),
        (edit("move", "/topology-filter=gold", where="first"), 400, "invalid-value"),
    ],
)
def test_one_bad_edit_is_named_and_undoes_all(api, unchanged, bad, code, tag):
    good = [edit("create", f"/topology-filter={name}", entry(name)) for name in "ab"]
    response = patch(api, FILTERS, good[0], bad, good[1])
    (failed,) = status(response)["edit-status"]["edit"]
    assert (response.status, failed["edit-id"]) == (code, "1")
    assert failed["errors"]["error"][0]["error-tag"] == tag


def test_an_unknown_place_moves_nothing(api, unchanged):
    value = {"policy": [{"filter": "gold"}]}
    response = patch(api, BRIDGE, edit("insert", "/policy=a", value, where="top"))
    assert response.status == 400
    assert b"use one of: first, last, before, after" in response.body


def test_an_invalid_result_is_the_fault_of_the_whole_patch(api, unchanged):
    response = patch(api, GOLD, edit("delete", "/"))
    assert response.status == 409
    assert status(response)["errors"]["error"][0]["error-app-tag"] == "instance-required"


def test_the_target_must_exist_and_meet_the_conditions(api, unchanged):
    change = edit("delete", "/include-any")
    assert refusal(patch(api, f"{FILTER}=none", change)) == (404, "invalid-value")
    assert refusal(patch(api, GOLD, change, if_match='"old"')) == (412, "operation-failed")


@pytest.mark.parametrize(
    "edits",
    [
        [edit(7, "/")],
        [edit("remove", "/", extra=1)],
        [edit("remove", "/exclude") | {"edit-id": "same"}] * 2,
    ],
)
def test_what_is_no_patch_gets_a_plain_error(api, edits):
    assert refusal(patch(api, GOLD, *edits)) == (400, "malformed-message")


def test_a_patch_in_xml_is_answered_in_xml(api):
    body = f"""
        <yang-patch xmlns="{NAMESPACE}"><patch-id>a&lt;b</patch-id>
          <edit><edit-id>e</edit-id><operation>create</operation><target>/exclude</target>
            <value> <exclude xmlns="{TF}"><as>7</as></exclude> </value>
          </edit>
        </yang-patch>"""
    first, second = (
        etree.fromstring(api("PATCH", GOLD, body, content_type="application/yang-patch+xml").body)
        for _ in range(2)
    )
    assert [(etree.QName(e).localname, e.text) for e in first] == [
        ("patch-id", "a<b"),
        ("ok", None),
    ]
    assert api.get(f"{GOLD}/exclude") == {"as": [7]}
    assert second.findtext("*/{*}edit/*/*/{*}error-tag") == "data-exists"
