import signal

import pytest
from selenium.webdriver import ActionChains, Keys

from tests.client.documents import EXAMPLES, FILTERS, any_of, with_filters
from tests.server.browser import chromium
from tests.support.bridge import eventually
from topofilter.translate.dialects import NAMES

pytestmark = pytest.mark.needs("chromium", "chromedriver")

FILES = [EXAMPLES / "filters.json", EXAMPLES / "network.json"]
FILTER = f"ietf-network:networks/{FILTERS}/topology-filter"
MARKUP = """<img src=x onerror="document.title='run'">&amp;/#%41,?"""
PATH = {"peer": "pce", "source": "192.0.2.1", "destination": "192.0.2.12", "mode": "delegate"}
ROWS = "[role=option] b"


@pytest.fixture(scope="module")
def pce(module_bridges):
    peer = {"name": MARKUP, "address": "127.0.0.1", "role": "pcc"}
    return module_bridges.start(load=[*FILES, {"topofilter:bridge": {"peer": [peer]}}])


@pytest.fixture(scope="module")
def pcc(module_bridges, pce):
    peer = {"name": "pce", "address": "127.0.0.1", "role": "pce", "port": pce.pcep_port}
    paths = [
        PATH | {"name": "red-path", "filter": "level-2-red"},
        PATH | {"name": MARKUP, "filter": "no-satellite", "setup-type": "sr-mpls"},
    ]
    bridge = module_bridges.start(
        load=[*FILES, {"topofilter:bridge": {"peer": [peer], "path": paths}}]
    )
    bridge.add_user("viewer", "read-only")
    return bridge


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def visit(browser):
    """Opens a page, and afterwards fails on any script error or breach of the policy."""

    def open_page(bridge, fragment="", user="admin"):
        browser.open(f"https://127.0.0.1:{bridge.restconf_port}/{fragment}", user, bridge.password)
        return browser

    yield open_page
    assert [line for line in browser.get_log("browser") if line["source"] != "network"] == []


def press(page, *keys):
    ActionChains(page).send_keys(*keys).perform()


def test_the_page_needs_a_login_and_allows_no_other_source(pcc):
    for path in "/", "/static/main.js":
        assert pcc.request("GET", path, headers={"Authorization": ""}).status == 401
    policy = pcc.request("GET", "/").headers["Content-Security-Policy"]
    assert "default-src 'none'" in policy
    assert {word for part in policy.split(";") for word in part.split()[1:]} == {
        "'none'",
        "'self'",
        "'script'",
    }


def test_a_read_only_user_sees_a_filter_s_selection_path_and_bytes(pcc, visit):
    page = visit(pcc, "#filter/level-2-red", "viewer")
    page.wait_for("#legend", "red-path")
    subject = {"topofilter:input": {"filter": "level-2-red"}}
    preview, encoded = (
        pcc.request("POST", f"/restconf/operations/topofilter:{rpc}", subject).json()[
            "topofilter:output"
        ]
        for rpc in ("preview", "encode")
    )
    assert sorted(page.texts(".link.in")) == sorted(preview["links"])
    assert page.texts(".route") == ["red-path"] * 5
    assert page.texts(".route.loose") == []
    assert page.one("#bytes .hex").text.replace(" ", "") == encoded["translation"][0]["objects"]
    page.wait_for("#bytes", "IS-IS level 2")
    verdicts = dict(label.split("\n") for label in page.texts("#dialects label:not([hidden])"))
    assert verdicts == dict.fromkeys(NAMES, "exact") | {"standard": "wider"}
    page.wait_for("#peers", "session-up")
    page.wait_for("#paths", "computed")


def test_a_learnt_filter_is_shown_as_received_and_in_every_dialect(pcc, pce, visit):
    page = visit(pce)
    page.wait_for("#filters", "learnt")
    page.one("#search").send_keys("learnt red-path")
    page.wait_for("#count", "1 of")
    press(page, Keys.ENTER)
    page.wait_for("#origin", f"learnt from {MARKUP} for LSP red-path")
    page.wait_for("#legend", "red-path")
    assert page.texts("#dialects .badge") == ["wg-01", "exact", "exact", "exact", "exact", "wider"]
    page.wait_for("#bytes", "(red)")


def test_a_label_stack_is_drawn_without_claiming_links(pcc, visit):
    page = visit(pcc, "#filter/no-satellite")
    page.wait_for("#legend", "the IGP picks the links")
    assert page.texts(".route.loose") == [MARKUP]


def test_changes_appear_without_a_reload(pcc, visit):
    page = visit(pcc, "#filter/moving")
    page.wait_for("#nothing", "does not exist")
    pcc.patch(with_filters(any_of("moving", "red")))
    page.wait_for("#clauses", "red")
    pcc.patch({"topofilter:bridge": {"path": [PATH | {"name": "live", "filter": "moving"}]}})
    page.wait_for("#legend", "live")
    before = page.texts("#selected")
    pcc.patch(with_filters({"name": "moving", "exclude": {"link-affinity": ["red"]}}))
    page.wait_for("#paths", "no-path")
    page.wait_for("#selected", " 0 of")
    assert page.texts("#selected") != before
    assert pcc.request("DELETE", "topofilter:bridge/path=live").status == 204
    assert pcc.request("DELETE", f"{FILTER}=moving").status == 204
    eventually(lambda: "moving" not in page.texts(ROWS) and not page.one("#chosen").is_displayed())


def test_names_that_hold_markup_stay_text(pcc, visit):
    document = with_filters(any_of(MARKUP, MARKUP))
    (network,) = pcc.get("ietf-network:networks/network?fields=network-id")["ietf-network:network"]
    document["ietf-network:networks"]["network"] = [network | {"node": [{"node-id": MARKUP}]}]
    document["topofilter:bridge"] = {"names": {"affinity": [{"name": MARKUP, "bit-position": 9}]}}
    pcc.patch(document)
    page = visit(pcc)
    page.one("#search").send_keys("onerror")
    page.wait_for("#count", "1 of")
    box = page.one("#filters")
    ActionChains(page).move_to_element_with_offset(
        box, 0, 20 - box.size["height"] // 2
    ).click().perform()
    page.refresh()  # the name comes back out of the address
    for place in "#name", "#clauses", "#bytes", ".node text", "#paths", ROWS:
        page.wait_for(place, MARKUP)
    assert page.texts("main img, nav img") == []
    assert page.title == "topofilter"


def test_everything_works_by_keyboard(pcc, visit):
    page = visit(pcc)
    page.wait_for("#paths", "bytes")
    press(page, "/", "gold", Keys.TAB, Keys.END)
    page.wait_for("#name", "gold-or-blue")
    press(page, Keys.UP)
    page.wait_for("#origin", "configured filter")
    eventually(lambda: page.texts("#name") == page.texts("[aria-selected=true] b") == ["gold"])
    width = page.one("#map svg").size["width"]
    press(page, Keys.TAB, Keys.TAB, Keys.ENTER)
    assert page.one("#map svg").size["width"] > 1.9 * width
    press(page, Keys.TAB, Keys.TAB, Keys.ENTER)
    assert "include-any link-affinity gold" in page.one("#reasons").text
    press(page, Keys.TAB, Keys.LEFT)
    page.wait_for("#bytes", "LSPA")
    press(page, "/", "red-path")
    for _ in range(15):
        press(page, Keys.TAB)
        if page.switch_to.active_element.text == "bytes":
            press(page, Keys.ENTER)
            break
    page.wait_for("#decoded", "protocol-id isis")


def test_pasted_hex_is_decoded_or_refused_with_a_reason(pcc, visit):
    page = visit(pcc, user="viewer")
    page.one("#hex").send_keys("f8120010 00000000 fff00004 80000000")
    page.wait_for("#decoded .clauses", "exclude link-affinity satellite")
    page.one("#hex").send_keys(Keys.BACKSPACE * 4)
    page.wait_for("#decoded .problem", "line 1")


def test_the_page_shows_nothing_that_the_user_may_not_read(pcc, visit):
    pcc.add_user("tenant", "read-only", "tenants")
    hidden = [f"/{FILTER}[name='blue']", "/topofilter:bridge/peer"]
    rules = [{"name": path, "path": path, "action": "deny"} for path in hidden]
    pcc.patch(
        {
            "ietf-netconf-acm:nacm": {
                "rule-list": [{"name": "l", "group": ["tenants"], "rule": rules}]
            }
        }
    )
    page = visit(pcc, "#filter-set/gold-or-blue", "tenant")
    page.wait_for("#bytes", "may not read")
    assert "gold" in page.texts(ROWS)
    assert "blue" not in page.texts(ROWS)
    assert page.texts("#peers") == ["None."]
    assert page.texts(".link") == []


def deny(bridge, user, **rule):
    bridge.add_user(user, user)
    rules = {"name": user, "group": [user], "rule": [{"name": "r", "action": "deny"} | rule]}
    bridge.patch({"ietf-netconf-acm:nacm": {"rule-list": [rules]}})


def test_a_user_who_gets_no_events_still_sees_a_commit(pcc, visit):
    deny(pcc, "deaf", **{"notification-name": "*"})
    page = visit(pcc, "#filter/unheard", "deaf")
    page.wait_for("#nothing", "does not exist")
    pcc.patch(with_filters(any_of("unheard", "red")))
    page.wait_for("#clauses", "red")


def test_a_user_who_may_not_read_is_told_so_and_not_that_there_is_nothing(pcc, visit):
    deny(pcc, "blind", **{"module-name": "ietf-netconf", "rpc-name": "*"})
    page = visit(pcc, user="blind")
    page.wait_for("#problem", '"blind" may not')
    assert not page.one("#nothing").is_displayed()


def test_a_path_that_is_not_signalled_comes_first_with_its_reason_in_sight(pcc, visit):
    name = "very long name " * 9 + "."
    document = with_filters({"name": name, "include-any": {"node-prefix": ["192.0.2.0/29"]}})
    pcc.patch(document | {"topofilter:bridge": {"path": [PATH | {"name": name, "filter": name}]}})
    page = visit(pcc)
    page.wait_for("#paths .note", "not signalled")
    script = """const box = document.getElementById("paths");
        return [box.querySelector(".note").offsetWidth, box.clientWidth, box.scrollWidth]"""
    note, visible, whole = page.execute_script(script)
    assert note > 0.9 * visible
    assert whole == visible
    assert page.texts("#paths td")[0] == name


def test_a_bridge_that_hangs_is_given_up(pcc, visit):
    page = visit(pcc)
    page.wait_for("#bytes", "Offset")
    page.execute_script(
        "const { timeout } = AbortSignal; AbortSignal.timeout = () => timeout.call(AbortSignal, 50)"
    )
    pcc.process.send_signal(signal.SIGSTOP)
    try:
        page.one("#hex").send_keys("00")
        page.wait_for("#decoded", "does not answer")
    finally:
        pcc.process.send_signal(signal.SIGCONT)


def test_an_empty_bridge_fills_with_ten_thousand_filters_across_a_restart(bridges, visit):
    bridge = bridges.start()
    page = visit(bridge)
    page.wait_for("#nothing", "no filters yet")
    bridge.stop()
    page.wait_for("#live", "reconnecting")
    bridge.start()
    bridge.patch(with_filters(*(any_of(f"f{n}", f"bit-{n % 100}") for n in range(10_000))))
    page.wait_for("#count", "10,000 filters")
    page.one("#filters").send_keys(Keys.END)
    page.wait_for("#name", "f9999")
    page.wait_for("#map", "no network")
    assert page.texts(ROWS)[-1] == "f9999"
    assert len(page.texts("*")) < 1000
    page.one("#search").send_keys("f12 bit-34")
    page.wait_for("#count", "1 of 10,000")
    assert page.texts(ROWS) == ["f1234"]
