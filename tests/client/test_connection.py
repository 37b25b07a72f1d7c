import os
import socket

import pytest
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric import ed25519

from tests.client.documents import any_of, refusal, with_filters
from tests.support.bridge import topofilter
from topofilter.client.connection import connect
from topofilter.client.target import Target, fingerprint_in
from topofilter.model.errors import Error

_OPENSSH = serialization.Encoding.OpenSSH, serialization.PublicFormat.OpenSSH
OTHER_KEY = ed25519.Ed25519PrivateKey.generate().public_key().public_bytes(*_OPENSSH).decode()


@pytest.fixture(scope="module")
def bridge(module_bridges):
    started = module_bridges.start(load=[with_filters(any_of("known", "red"))])
    started.add_user("viewer", "read-only")
    return started


@pytest.fixture
def own_key(bridge):
    return (bridge.state_dir / "ssh-host-key.pub").read_text()


@pytest.fixture
def pull(bridge, tmp_path):
    """As from another machine, with these lines in ~/.ssh/known_hosts."""

    def run(known, *arguments, password=bridge.password):
        (tmp_path / ".ssh").mkdir(exist_ok=True)
        (tmp_path / ".ssh/known_hosts").write_text(known.replace("PORT", str(bridge.netconf_port)))
        env = os.environ | {"TOPOFILTER_PASSWORD": password}
        server = "--host", "127.0.0.1", "--port", bridge.netconf_port
        return topofilter("pull", *server, *arguments, env=env, input="")

    return run


def test_a_known_host_takes_the_password_from_the_environment(pull, own_key):
    done = pull(f"@cert-authority * {OTHER_KEY}\n[127.0.0.*]:PORT {own_key}")
    assert (done.returncode, done.stderr) == (0, "")
    assert '"known"' in done.stdout


def test_an_unknown_host_is_refused_until_its_fingerprint_is_given(bridge, pull, tmp_path):
    fingerprint = fingerprint_in(bridge.state_dir / "ssh-host-key.pub")
    assert f"the host key {fingerprint} is not in" in refusal(pull(""))
    (tmp_path / "secret").write_text(bridge.password + "\r\n")
    done = pull("", "--host-key", fingerprint, "--password-file", tmp_path / "secret", password="")
    assert done.returncode == 0


def test_a_changed_host_key_is_refused_before_the_password_is_sent(bridge, pull):
    failures = bridge.log.read_text().count("failed login")
    done = pull(f"[127.0.0.1]:PORT {OTHER_KEY}", password="wrong")
    assert "the host key has changed" in refusal(done)
    assert bridge.log.read_text().count("failed login") == failures


def test_a_revoked_host_key_is_refused(pull, own_key):
    known = f"@revoked [127.0.0.1]:PORT {own_key}[127.0.0.1]:PORT {own_key}"
    assert "revoked" in refusal(pull(known))


@pytest.mark.parametrize(
    ("password", "cure"), [("wrong", "check the user name"), ("", "TOPOFILTER_PASSWORD")]
)
def test_a_refused_login_gets_one_line(pull, own_key, password, cure):
    line = refusal(pull(f"[127.0.0.1]:PORT {own_key}", password=password))
    assert 'the login as "admin" was refused' in line
    assert cure in line


def test_on_a_terminal_the_password_is_asked_for(bridge):
    host_key = fingerprint_in(bridge.state_dir / "ssh-host-key.pub")
    answers = {"Password of viewer": bridge.password}
    target = Target("127.0.0.1", bridge.netconf_port, "viewer", host_key, ask=answers.pop)
    with connect(target) as connection:
        assert connection.is_bridge
    assert not answers


@pytest.fixture
def log_in(bridge, tmp_path):
    """With a private key, which is stored under `passphrase`."""

    def run(key, passphrase, **settings):
        cipher = serialization.BestAvailableEncryption(passphrase.encode())
        (file := tmp_path / "key").write_bytes(
            key.private_bytes(
                serialization.Encoding.PEM, serialization.PrivateFormat.OpenSSH, cipher
            )
        )
        host_key = fingerprint_in(bridge.state_dir / "ssh-host-key.pub")
        with connect(
            Target("127.0.0.1", bridge.netconf_port, "admin", host_key, identity=file, **settings)
        ) as connection:
            return connection.is_bridge

    return run


def test_a_key_s_passphrase_is_asked_for_and_checked_here(bridge, log_in):
    key = serialization.load_ssh_private_key((bridge.state_dir / "client-key").read_bytes(), None)
    assert log_in(key, "sesame", ask=lambda question: "Passphrase" in question and "sesame")
    with pytest.raises(Error, match="has a passphrase"):
        log_in(key, "sesame")
    with pytest.raises(Error, match="does not open"):
        log_in(key, "sesame", password="wrong")


def test_the_passphrase_of_a_refused_key_is_not_sent_as_a_password(bridge, log_in):
    with pytest.raises(Error, match="check that the user has the key"):
        log_in(ed25519.Ed25519PrivateKey.generate(), bridge.password, password=bridge.password)


def test_a_public_key_is_no_identity(bridge, push):
    done = push({}, "--identity", bridge.state_dir / "ssh-host-key.pub")
    assert "private key; give the file without .pub" in refusal(done)


def test_a_password_that_is_not_utf_8_gets_one_line(push, monkeypatch):
    monkeypatch.setenv("TOPOFILTER_PASSWORD", "\udcff")
    assert "not UTF-8" in refusal(push({}, "--user", "viewer"))


def test_names_are_printed_as_utf_8_in_any_locale(bridge):
    settings = {"env": os.environ | {"PYTHONIOENCODING": "ascii"}}
    settings["input"] = '{"topology-filter": [{"name": "Zürich"}]}'
    for words in ("push", "-"), ("show", "filters"):
        assert "Zürich" in topofilter(*words, "--state-dir", bridge.state_dir, **settings).stdout


def test_no_option_takes_a_password():
    assert topofilter("pull", "--password", "secret").returncode == 2


def test_a_read_only_user_may_not_push(bridge, push, monkeypatch):
    monkeypatch.setenv("TOPOFILTER_PASSWORD", bridge.password)
    assert '"viewer" may not' in refusal(push(with_filters({"name": "new"}), "--user", "viewer"))


def test_an_unreachable_server_gets_one_line():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        port = closed.getsockname()[1]
        line = refusal(topofilter("pull", "--host", "127.0.0.1", "--port", port, "--timeout", 2))
    assert line.startswith(f"error: 127.0.0.1:{port}: cannot connect")


def test_a_server_that_says_nothing_is_given_up_in_time():
    with socket.create_server(("127.0.0.1", 0)) as silent:
        target = Target("127.0.0.1", silent.getsockname()[1], "admin", timeout=0.3)
        with pytest.raises(Error, match=r"no login in 0\.3 s"), connect(target):
            pass


def test_a_folder_with_no_running_bridge_gets_one_line(tmp_path):
    assert "no bridge runs here" in refusal(topofilter("show", "peers", "--state-dir", tmp_path))
