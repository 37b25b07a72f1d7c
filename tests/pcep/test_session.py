import pytest

from topofilter.pcep.objects import Rp
from topofilter.pcep.open import Open, SegmentRouting
from topofilter.pcep.session import Closed, Session, StartTls, State, Terms, Up
from topofilter.pcep.wire import Message

KEEPALIVE = "20020004"
STARTTLS = "200d0004"


def opening(keepalive=30, dead=120, **fields):
    return bytes(Message(1, (Open(keepalive, dead, **fields).to_object(),))).hex()


def error(kind, value):
    return f"2006000c0d1000080000{kind:02x}{value:02x}"


def proposal(keepalive, dead):
    return f"200600140d100008000001040110000820{keepalive:02x}{dead:02x}00"


def close(reason):
    return f"2007000c0f100008000000{reason:02x}"


class Driver:
    """A session on a clock that moves only when told to."""

    def __init__(self, local=None, **terms):
        self.now = 0.0
        self.session = Session(local or Open(), Terms(**terms), self.now)
        self.greeting = self.session.data_to_send().hex()

    def hear(self, text):
        self.session.feed(bytes.fromhex(text), self.now)
        while self.session.step(self.now):
            pass
        return self.session.data_to_send().hex()

    def wait(self, seconds):
        end = self.now + seconds
        while (deadline := self.session.deadline()) is not None and deadline <= end:
            self.session.handle_timer(deadline)
        self.now = end
        return self.session.data_to_send().hex()

    def events(self):
        return list(iter(self.session.next_event, None))

    @property
    def state(self):
        return self.session.state


def established(local=None, remote=None):
    driver = Driver(local)
    driver.hear((remote or opening()) + KEEPALIVE)
    assert [type(event) for event in driver.events()] == [Up]
    return driver


def test_a_session_needs_both_opens_acknowledged():
    driver = Driver()
    assert (driver.greeting, driver.state) == ("2001000c01100008201e7800", State.OPEN_WAIT)
    assert (driver.hear(opening(10, 40)), driver.state) == (KEEPALIVE, State.KEEP_WAIT)
    assert (driver.hear(KEEPALIVE), driver.state) == ("", State.UP)
    assert driver.events() == [Up(Open(), Open(10, 40))]


@pytest.mark.parametrize(
    ("terms", "heard", "answer"),
    [({}, "", error(1, 2)), ({}, opening(), error(1, 7)), ({"tls": True}, "", error(25, 5))],
)
def test_each_wait_lasts_a_minute(terms, heard, answer):
    driver = Driver(**terms)
    driver.hear(heard)
    assert driver.wait(59) == ""
    assert (driver.wait(1), driver.state) == (answer, State.CLOSED)


@pytest.mark.parametrize(
    ("heard", "answer"),
    [
        (KEEPALIVE, error(1, 1)),
        ("20010004", error(1, 1)),
        ("2001000c01100008401e7800", error(1, 1)),
        (b"GET / HTTP/1.1".hex(), error(1, 1)),
        (STARTTLS, error(1, 1)),
        (opening() + opening(), KEEPALIVE + error(1, 1)),
        (opening(setup_types=(1,)), error(10, 12)),
        (opening(setup_types=(3,)), error(21, 2)),
        (opening(setup_types=(0, 1), segment_routing=SegmentRouting(0)), error(10, 21)),
    ],
)
def test_a_bad_opening_is_refused(heard, answer):
    driver = Driver(peer_is_pcc=True)
    assert (driver.hear(heard), driver.state) == (answer, State.CLOSED)


def test_keepalives_fill_only_silence():
    driver = established()
    assert driver.wait(29) == ""
    assert driver.wait(1) == KEEPALIVE
    driver.wait(20)
    driver.session.send(Message(3, (Rp(1).to_object(),)), driver.now)
    driver.session.data_to_send()
    assert driver.wait(29) == ""
    assert driver.wait(1) == KEEPALIVE


def test_the_peers_dead_timer_runs_from_its_last_message():
    driver = established(Open(0, 0), opening(10, 40))
    driver.wait(39)
    driver.hear(KEEPALIVE)
    assert driver.wait(39) == ""
    assert driver.wait(1) == close(2)
    assert driver.events() == [Closed("the peer's dead timer expired")]


def test_a_peer_without_keepalives_is_never_given_up():
    driver = established(Open(0, 0), opening(0, 40))
    assert (driver.wait(1e6), driver.state) == ("", State.UP)


@pytest.mark.parametrize("keepalive_first", [True, False])
def test_a_keepalive_out_of_range_is_negotiated(keepalive_first):
    driver = Driver(min_keepalive=10)
    assert driver.hear(opening(1, 4)) == proposal(10, 40)
    second = opening(10, 40)
    assert driver.hear(KEEPALIVE + second if keepalive_first else second + KEEPALIVE) == KEEPALIVE
    assert driver.events() == [Up(Open(), Open(10, 40))]


def test_a_second_unacceptable_open_ends_it():
    driver = Driver(max_keepalive=60)
    assert driver.hear(opening(0, 0)) == proposal(60, 240)
    assert (driver.hear(opening(90, 0)), driver.state) == (error(1, 5), State.CLOSED)


def test_a_proposal_is_adopted_once():
    driver = Driver()
    assert driver.hear(opening() + proposal(5, 20)) == KEEPALIVE + opening(5, 20)
    assert driver.hear(proposal(6, 24)) == error(1, 6)


def test_an_adopted_proposal_sets_our_keepalive():
    driver = Driver()
    driver.hear(opening() + proposal(5, 20) + KEEPALIVE)
    assert driver.wait(10) == KEEPALIVE * 2


def test_a_proposal_outside_our_terms_is_refused():
    assert Driver(min_keepalive=10).hear(proposal(1, 4)) == error(1, 6)


def test_five_unknown_messages_in_a_minute_close_the_session():
    driver = established(Open(0, 0), opening(0, 0))
    assert driver.hear("20630004" * 4) == error(2, 0) * 4
    driver.wait(60)
    assert driver.hear("20630004" * 4) == error(2, 0) * 4
    assert driver.hear("20630004") == error(2, 0) + close(5)


def test_broken_framing_closes_the_session_and_names_the_byte():
    driver = established()
    assert driver.hear("20030008 02120000") == close(3)
    assert "byte 20: object of class 2 has length 0" in driver.events()[0].reason


def test_close_is_not_answered():
    driver = established()
    assert driver.hear(close(2)) == ""
    assert driver.events() == [Closed("the peer closed the session: dead timer")]


def test_tls_starts_between_starttls_and_open():
    driver = Driver(tls=True)
    assert driver.greeting == STARTTLS
    assert driver.hear(STARTTLS + "160301") == ""
    assert driver.events() == [StartTls(bytes.fromhex("160301"))]
    driver.session.tls_established(driver.now)
    assert driver.hear(opening() + KEEPALIVE) == opening() + KEEPALIVE
    assert driver.hear(STARTTLS) == error(25, 1)


@pytest.mark.parametrize(("heard", "answer"), [(opening(), error(1, 1)), (KEEPALIVE, error(25, 2))])
def test_a_speaker_with_tls_accepts_nothing_in_the_clear(heard, answer):
    driver = Driver(tls=True)
    assert (driver.hear(heard), driver.state) == (answer, State.CLOSED)
