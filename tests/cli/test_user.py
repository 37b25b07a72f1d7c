import paramiko
import pytest

from tests.support.bridge import topofilter
from tests.support.raw import Raw


@pytest.fixture(scope="module")
def bridge(module_bridges):
    return module_bridges.start()


def user(bridge, *arguments, password=""):
    return topofilter("user", *arguments, "--state-dir", bridge.state_dir, input=password)


def test_a_user_is_added_changed_and_listed(bridge, tmp_path):
    key = paramiko.ECDSAKey.generate()
    (tmp_path / "key.pub").write_text(f"{key.get_name()} {key.get_base64()} a comment\r\n")
    assert user(bridge, "add", "deploy", "--ssh-key", tmp_path / "key.pub").returncode == 0
    assert (
        user(
            bridge, "add", "deploy", "--replace", password="pässword\N{SUPERSCRIPT TWO}\n"
        ).returncode
        == 0
    )
    for login in ({"pkey": key}, {"password": "pässword\N{SUPERSCRIPT TWO}"}):
        with Raw(bridge.netconf_port, "deploy", **login) as nc:
            assert nc.names() == []
    assert user(bridge, "list").stdout.splitlines()[-1].split() == [
        "deploy",
        "read-only",
        "yes",
        "1",
    ]
    assert "ssword" not in (bridge.state_dir / "users.json").read_text().replace(
        "password-hash", ""
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["add", "admin"], "add --replace"),
        (["add", "a:b"], "cannot be a name"),
        (["add", "admin", "--replace", "--group", "read-only"], "no group or rule limits"),
        (["add", "new"], "the password is empty"),
        (["add", "new", "--ssh-key", __file__], "expected OpenSSH public keys"),
        (["remove", "admn"], 'did you mean "admin"?'),
    ],
)
def test_mistakes_get_one_line(bridge, arguments, message):
    done = user(bridge, *arguments)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert message in done.stderr


def test_a_password_that_could_never_log_in_is_refused(bridge):
    done = user(bridge, "add", "new", password="a\N{GRINNING FACE}")
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "SSH cannot carry this password" in done.stderr


def test_a_group_that_may_be_misspelt_gets_a_note(bridge):
    done = user(bridge, "add", "typo", "--group", "readonly", password="x")
    assert done.returncode == 0
    assert '"readonly" is neither admin nor read-only' in done.stderr
