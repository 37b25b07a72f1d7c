"""Filters, defaults, NMDA and monitoring."""

import subprocess

import pytest
from lxml import etree

from tests.support.raw import NW, OURS, TF, edit, entry, filters, get_config, texts

WD = "urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults"
MONITORING = "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
A = "<include-any><link-affinity>red</link-affinity><link-affinity>blue</link-affinity>"
A += "</include-any><exclude><as>1</as></exclude>"
B = "<exclude><as>2</as></exclude>"
PEER = "<peer><name>p</name><address>127.0.0.9</address><port>4189</port><role>pcc</role></peer>"


@pytest.fixture
def nc(nc):
    nc.ok(edit(filters(entry("a", A), entry("b", B)) + f'<bridge xmlns="{OURS}">{PEER}</bridge>'))
    return nc


def leaves(reply):
    return " ".join(f"{etree.QName(e).localname}={e.text}" for e in reply.iter() if e.text)


def nmda(operation, datastore, body=""):
    namespaces = 'xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda"'
    namespaces += ' xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores"'
    namespaces += ' xmlns:or="urn:ietf:params:xml:ns:yang:ietf-origin"'
    return f"<{operation} {namespaces}><datastore>ds:{datastore}</datastore>{body}</{operation}>"


WHOLE_A = "name=a link-affinity=red link-affinity=blue as=1"


@pytest.mark.parametrize(
    ("subtree", "expected"),
    [
        ("", ""),
        (filters(entry("a")), WHOLE_A),
        (filters(entry("\n  a\n")), WHOLE_A),
        (filters(entry("a"), entry("a"), entry("a", "<exclude/>")), WHOLE_A),
        (filters(entry("a", "<exclude/>"), entry("b")), "name=a as=1 name=b as=2"),
        (filters(entry("none")), ""),
        (filters(entry("")), "name=a name=b"),
        (filters("<topology-filter><exclude/></topology-filter>"), "name=a as=1 name=b as=2"),
        (
            filters("<topology-filter><exclude><as>02</as></exclude></topology-filter>"),
            "name=b as=2",
        ),
        (
            filters(
                entry("a", "<include-any><link-affinity>red</link-affinity><as/></include-any>")
            ),
            "name=a link-affinity=red",
        ),
        (filters(entry("a", "<unknown>x</unknown>")), ""),
        (filters(attributes=' colour="red"'), ""),
        ('<networks xmlns="urn:other"/>', ""),
        (
            '<bridge xmlns=""><peer><role>pcc</role><address/></peer></bridge>',
            "name=p address=127.0.0.9 role=pcc",
        ),
    ],
)
def test_subtree_filters(nc, subtree, expected):
    assert leaves(nc.ok(get_config(subtree))) == expected


def xpath(expression):
    chosen = f'<filter type="xpath" xmlns:n="{NW}" xmlns:t="{TF}" select="{expression}"/>'
    return f"<get-config><source><running/></source>{chosen}</get-config>"


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        ("/n:networks/t:topology-filters/t:topology-filter[t:name='a']", WHOLE_A),
        ("//t:as[. > 1]", "name=b as=2"),
        ("//t:as[. * 2 = 4 or . div 1 = 7]/text()", "name=b as=2"),
        (
            "//t:link-affinity[2] | /topofilter:bridge/*/*[. = 'pcc']",
            "name=a link-affinity=blue name=p role=pcc",
        ),
        ("networks/*/topology-filter[count(/bridge/peer) = exclude/as]/name", "name=a"),
        ("//t:name[re-match(., '[b-z]')]", "name=b"),
        ("//peer[enum-value(role) = 1]/name[current()/networks]", "name=p"),
        ("/", f"{WHOLE_A} name=b as=2 name=p address=127.0.0.9 port=4189 role=pcc"),
        ("/t:networks", ""),
        ("//t:as/ancestor::*[last()]", f"{WHOLE_A} name=b as=2"),
        ("//t:name[count(ancestor::*) = 3]", "name=a name=b"),
    ],
)
def test_xpath_filters(nc, expression, expected):
    assert leaves(nc.ok(xpath(expression))) == expected


@pytest.mark.parametrize(
    "expression", ["count(//*)", "/a[", "/x:y", "nothing()", "re-match(1, '[')", "deref(1)"]
)
def test_a_bad_xpath_is_refused(nc, expression):
    assert nc.tag(xpath(expression)) == "invalid-value"


@pytest.mark.parametrize(
    ("mode", "expected", "tagged"),
    [
        ("explicit", "name=p port=4189", []),
        ("trim", "name=p", []),
        ("report-all", "name=p port=4189 dialect=auto", []),
        ("report-all-tagged", "name=p port=4189 dialect=auto", ["auto"]),
    ],
)
def test_with_defaults(nc, mode, expected, tagged):
    subtree = "<bridge><peer><name/><port/><dialect/></peer></bridge>"
    reply = nc.ok(
        get_config(subtree, options=f'<with-defaults xmlns="{WD}">{mode}</with-defaults>')
    )
    assert leaves(reply) == expected
    tag = "{urn:ietf:params:xml:ns:netconf:default:1.0}default"
    assert [e.text for e in reply.iter() if e.get(tag) == "true"] == tagged


def test_tagged_defaults_can_be_sent_back_without_becoming_constraints(nc):
    before = leaves(nc.ok(get_config()))
    reply = nc.ok(
        get_config(options=f'<with-defaults xmlns="{WD}">report-all-tagged</with-defaults>')
    )
    assert "provider-id=0" in leaves(reply)
    config = "".join(etree.tostring(e, encoding="unicode") for e in reply[0])
    nc.ok(edit(config))
    assert leaves(nc.ok(get_config())) == before
    nc.ok(
        f"<copy-config><target><running/></target><source><config>{config}</config></source></copy-config>"
    )
    assert leaves(nc.ok(get_config())) == before


def test_edit_data_writes_only_the_writable_datastores(nc):
    config = f"<config>{filters(entry('c'))}</config>"
    nc.ok(nmda("edit-data", "candidate", config))
    for datastore in ("operational", "intended", "startup"):
        assert nc.tag(nmda("edit-data", datastore, config)) == "invalid-value"
    names = "<subtree-filter><networks/></subtree-filter>"
    assert texts(nc.ok(nmda("get-data", "candidate", names)), "name") == ["a", "b", "c"]
    assert texts(nc.ok(nmda("get-data", "intended", names)), "name") == ["a", "b"]


PORT_AND_DIALECT = (
    "<subtree-filter><bridge><peer><port/><dialect/></peer></bridge></subtree-filter>"
)


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (PORT_AND_DIALECT, "name=p port=4189 dialect=auto"),
        (PORT_AND_DIALECT + "<origin-filter>or:default</origin-filter>", "name=p dialect=auto"),
        (
            PORT_AND_DIALECT + "<negated-origin-filter>or:default</negated-origin-filter>",
            "name=p port=4189",
        ),
        (PORT_AND_DIALECT + "<config-filter>false</config-filter>", ""),
        ("<xpath-filter>//denied-operations</xpath-filter><config-filter>true</config-filter>", ""),
        (
            "<xpath-filter>//denied-operations</xpath-filter><config-filter>false</config-filter>",
            "denied-operations=0",
        ),
        (f"<subtree-filter>{filters()}</subtree-filter><max-depth>3</max-depth>", "name=a name=b"),
        (
            "<xpath-filter>//topology-filters</xpath-filter><max-depth>3</max-depth>",
            "name=a name=b",
        ),
        (
            "<xpath-filter>//topology-filter[name='a']</xpath-filter><max-depth>3</max-depth>",
            WHOLE_A,
        ),
        ("<max-depth>1</max-depth>", ""),
    ],
)
def test_get_data_narrows_the_operational_datastore(nc, body, expected):
    assert leaves(nc.ok(nmda("get-data", "operational", body))) == expected


def test_origins_are_in_the_operational_datastore_alone(nc):
    reply = nc.ok(nmda("get-data", "operational", PORT_AND_DIALECT + "<with-origin/>"))
    origins = [(etree.QName(e).localname, *e.values()) for e in reply[0].iter() if e.values()]
    assert origins == [("bridge", "or:intended"), ("dialect", "or:default")]
    assert nc.tag(nmda("get-data", "running", "<with-origin/>")) == "invalid-value"


def test_monitoring_shows_sessions_and_locks(nc):
    nc.ok("<lock><target><running/></target></lock>")
    nc.ask("<broken>")
    reply = nc.ok("<get><filter><netconf-state/></filter></get>")
    assert texts(reply, "locked-by-session") == [str(nc.id)]
    assert texts(reply, "session/in-rpcs") + texts(reply, "session/in-bad-rpcs") == ["3", "1"]
    assert texts(reply, "capability") == texts(nc.hello, "capability")


@pytest.mark.needs("yanglint")
def test_the_schemas_that_the_server_gives_validate_all_that_it_shows(nc, tmp_path):
    def schema(name):
        return f'<get-schema xmlns="{MONITORING}"><identifier>{name}</identifier></get-schema>'

    reply = nc.ok("<get/>")
    for name in texts(reply, "schema/identifier"):
        (tmp_path / f"{name}.yang").write_text(nc.ok(schema(name))[0].text)
    assert nc.tag(schema("../pyproject")) == "invalid-value"
    (tmp_path / "data.xml").write_bytes(b"".join(map(etree.tostring, reply[0])))
    modules = [f"{name}.yang" for name in texts(reply, "module-set/module/name")]
    command = ["yanglint", "-t", "data", *modules, "data.xml"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
