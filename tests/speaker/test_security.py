"""TLS and TCP-MD5."""

import asyncio
import datetime
import ipaddress
import socket
import ssl

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.speaker.lab import only, opening, path, route
from topofilter.model.errors import Error
from topofilter.speaker.security import set_md5_key

PEM = serialization.Encoding.PEM


def issue(folder, name, issuer=None, alternative="127.0.0.1"):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    issuer_name, issuer_key = issuer or (subject, key)
    now, day = datetime.datetime.now(datetime.UTC), datetime.timedelta(1)
    is_address = alternative[0].isdigit()
    san = (
        x509.IPAddress(ipaddress.ip_address(alternative))
        if is_address
        else x509.DNSName(alternative)
    )
    certificate = (
        x509.CertificateBuilder(issuer_name, subject, key.public_key(), 1, now - day, now + day)
        .add_extension(x509.BasicConstraints(issuer is None, None), critical=True)
        .add_extension(x509.SubjectAlternativeName([san]), critical=False)
        .sign(issuer_key, hashes.SHA256())
    )
    (folder / f"{name}.pem").write_bytes(certificate.public_bytes(PEM))
    plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    (folder / f"{name}.key").write_bytes(key.private_bytes(PEM, *plain))
    return subject, key


@pytest.fixture
def tls(tmp_path):
    authority = issue(tmp_path, "ca")
    issue(tmp_path, "good", authority)
    issue(tmp_path, "named", authority, "router.example")
    issue(tmp_path, "foreign")

    def leaves(name="good", ca="ca", **more):
        files = {"certificate": f"{name}.pem", "key": f"{name}.key", "ca": f"{ca}.pem"}
        return {
            "tls": {f"{leaf}-file": str(tmp_path / file) for leaf, file in files.items()} | more
        }

    return leaves


async def pair(lab, at_pcc, at_pce):
    pce = await lab.pce(at_pce)
    pcc = await lab.pcc(pce.port, at_pcc, filters=[only("blue")], path=[path(filter="f")])
    return pcc, pce


async def test_paths_are_signalled_over_tls(lab, tls):
    pcc, pce = await pair(lab, tls("named"), tls(**{"peer-name": "Router.example"}))
    await pcc.path("computed", route("blue"))
    assert (await pce.session())["tls-version"] == "TLSv1.3"


async def test_a_peers_own_certificate_can_be_pinned(lab, tls):
    pcc, _ = await pair(lab, tls("foreign", ca="good"), tls(ca="foreign"))
    await pcc.path("computed")


@pytest.mark.parametrize("faulty", [0, 1])
@pytest.mark.parametrize(
    ("name", "words"), [("foreign", "certificate is refused"), ("named", "is not for 127.0.0.1")]
)
async def test_each_side_checks_the_others_certificate(lab, tls, faulty, name, words):
    sites = await pair(lab, *(tls(name) if side == faulty else tls() for side in (0, 1)))
    await sites[1 - faulty].error(words)
    assert [(await site.session())["counters"]["sess-setup-ok"] for site in sites] == [0, 0]


async def test_tls_is_never_given_up_for_a_peer_without_it(lab, tls):
    pcc, pce = await pair(lab, {}, tls())
    await pce.error("Open in the clear")
    await pcc.error("wants TLS")


async def test_a_missing_file_is_named(lab, tls):
    pcc, _ = await pair(lab, tls("absent"), tls())
    await pcc.error("absent.pem is not a file")


@pytest.mark.parametrize("with_certificate", [True, False])
async def test_another_tls_client_needs_a_certificate(lab, tls, tmp_path, with_certificate):
    site = await lab.pce(tls())
    router = await lab.connect(site)
    router.send(13)
    assert await router.reader.readexactly(4) == bytes.fromhex("200d0004")
    context = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    context.verify_flags &= ~ssl.VERIFY_X509_STRICT
    if with_certificate:
        context.load_cert_chain(tmp_path / "good.pem", tmp_path / "good.key")
    await router.writer.start_tls(context, server_hostname="127.0.0.1")
    if with_certificate:
        await router.greet(opening())
        await site.session_with(state="session-up")
    else:
        await site.error("did not return a certificate")


@pytest.fixture
def md5(tmp_path):
    def leaves(key):
        (tmp_path / key).write_text(f"{key}\n")
        return {"tcp_md5_key_file": str(tmp_path / key)}

    return leaves


@pytest.fixture
def md5_kernel():
    with socket.socket() as probe:
        try:
            set_md5_key(probe, "127.0.0.1", b"key")
        except Error as error:
            pytest.skip(str(error))


@pytest.mark.usefixtures("md5_kernel")
async def test_paths_are_signalled_over_tcp_md5(lab, md5):
    pcc, _ = await pair(lab, md5("secret"), md5("secret"))
    await pcc.path("computed", route("blue"))


@pytest.mark.usefixtures("md5_kernel")
@pytest.mark.parametrize("key", ["wrong", None])
async def test_without_the_right_md5_key_no_connection_is_made(lab, md5, skip, key):
    pcc, pce = await pair(lab, md5(key) if key else {}, md5("secret"))
    await asyncio.sleep(0.1)
    await skip(15)
    await pcc.error("no answer")
    assert (await pce.session())["counters"]["sess-setup-fail"] == 0


async def test_a_pcc_whose_md5_key_cannot_be_set_is_turned_away(lab, tmp_path):
    site = await lab.pce({"tcp_md5_key_file": str(tmp_path / "absent")})
    await site.error("tcp-md5-key-file")
    assert await (await lab.connect(site)).next() is None
