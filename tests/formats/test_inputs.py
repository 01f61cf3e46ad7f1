"""Files as people really save them work; bad ones get one message that names the file and the fault."""

import codecs
import gzip

import pytest

import g2ptool
from g2ptool import InputError
from tests.support import NETWORKS, build, edit, elements, one_way_cross

FILES = ["junction.sumocfg", "junction.net.xml", "junction.rou.xml"]
BOMB = (
    "<!DOCTYPE r [<!ENTITY a0 'x'>"
    + "".join(f"<!ENTITY a{n + 1} '{f'&a{n};' * 10}'>" for n in range(12))
    + "]><r>&a12;</r>"
)


@pytest.fixture(scope="module")
def reference():
    return g2ptool.simulate(NETWORKS / "junction", end=100).avg_delay


def declared(text, encoding):
    return f'<?xml version="1.0" encoding="{encoding}"?><!-- Straße -->{text}'.encode(encoding)


@pytest.mark.parametrize(
    "save",
    [
        pytest.param(lambda text: codecs.BOM_UTF8 + text.encode(), id="bom"),
        pytest.param(lambda text: text.replace("\n", "\r\n").encode(), id="crlf"),
        pytest.param(lambda text: declared(text, "ISO-8859-1"), id="latin-1"),
        pytest.param(lambda text: f"<!-- Straße -->{text}".encode("latin-1"), id="undeclared-latin-1"),
        pytest.param(lambda text: declared(text, "UTF-16"), id="utf-16"),
        pytest.param(lambda text: gzip.compress(text.encode()), id="gzip"),
    ],
)
def test_other_ways_of_saving_give_the_same_result(junction, reference, save):
    for path in (junction / name for name in FILES):
        path.write_bytes(save(path.read_text().removeprefix('<?xml version="1.0" encoding="UTF-8"?>')))
    assert g2ptool.simulate(junction, end=100).avg_delay == reference


@pytest.mark.parametrize("name", ["Köln café", "a, b", "100%25 & 'more'"])
@pytest.mark.parametrize("traci", [False, True])
def test_awkward_folder_names(copy, reference, name, traci):
    folder = copy(NETWORKS / "junction", name)
    edit(folder / "junction.sumocfg", "<begin", '<summary-output value="sum.xml"/><tripinfo value="trips.xml"/><begin')
    assert g2ptool.simulate(folder, end=100, traci=traci).avg_delay == reference
    assert len(elements(folder / "sum.xml", "step")) == 100
    assert elements(folder / "trips.xml", "tripinfo")


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        pytest.param(lambda path: path.unlink(), "does not exist", id="missing"),
        pytest.param(lambda path: path.write_text(""), "is empty", id="empty"),
        pytest.param(lambda path: path.write_bytes(path.read_bytes()[:-30]), "cut short", id="truncated"),
        pytest.param(
            lambda path: path.write_bytes(gzip.compress(path.read_bytes())[:-30]), "gzip", id="truncated-gzip"
        ),
        pytest.param(lambda path: path.write_bytes(b"\x89PNG\r\n"), "not an XML", id="binary"),
        pytest.param(lambda path: path.write_text(BOMB), "Entities are refused", id="entities"),
    ],
)
def test_spoilt_files_are_named(junction, name, spoil, message):
    spoil(junction / name)
    with pytest.raises(InputError, match=f"{name}.*{message}"):
        g2ptool.simulate(junction / "junction.sumocfg")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("junction.rou.xml", 'to="C_E"', 'to="nowhere"', r'rou.xml, line 3: <flow id="car_W_C_C_E">.*no edge .nowhere'),
        ("junction.rou.xml", 'type="car"', 'type="lorry"', "SUMO refused.*lorry"),
        ("junction.rou.xml", "<vType", "<a>" * 99 + "</a>" * 99 + "<vType", "nested more than 64"),
        ("junction.rou.xml", "<vType", '<include href="junction.rou.xml"/><vType', "includes itself"),
        ("junction.net.xml", ' length="', ' length="x', r"net.xml, line \d+: <lane .*not a number"),
        ("junction.net.xml", '<phase duration="', '<phase time="', "'duration' is missing"),
        ("junction.net.xml", 'linkIndex="1"', 'linkIndex="99"', "its links need 100"),
        ("junction.sumocfg", "junction.net.xml", "junction.rou.xml", "not a SUMO network"),
        ("junction.sumocfg", "junction.rou.xml", "junction.net.xml", "not a demand"),
        ("junction.sumocfg", "<begin", "<begni", "no option 'begni'. Did you mean 'begin'"),
        ("junction.sumocfg", '"1800"', '"soon"', "end must be a time"),
    ],
)
def test_wrong_content_is_located(junction, name, old, new, message):
    edit(junction / name, old, new)
    with pytest.raises(InputError, match=message):
        g2ptool.simulate(junction)


def test_a_gzip_bomb_is_refused(junction):
    (junction / "junction.rou.xml").write_bytes(gzip.compress(b"<routes>" + b" " * 80_000_000, 6))
    with pytest.raises(InputError, match="unpacks to over"):
        g2ptool.simulate(junction)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"controller": "g2b"}, "Did you mean 'g2p'"),
        ({"settings": {"horizn": 1}}, "Did you mean 'horizon'"),
        ({"settings": {"horizon": "far"}}, "horizon must be a number"),
        ({"settings": {"interval": 0}}, "positive"),
        ({"signals": ["schol"]}, "Did you mean 'school'"),
        ({"begin": 50, "end": 50}, "later end"),
        ({"warmup": 1800}, "shorter than the run"),
        ({"seed": -1}, "--seed"),
        ({"sumo_options": ["--no-such"]}, "no option"),
        ({"sumo_options": ["--scale"]}, "needs a value"),
        ({"sumo_options": ["--remote-port", "1"]}, "use --traci"),
        ({"scenario": NETWORKS / "junction" / "junction.net.xml"}, "use --net"),
        ({"scenario": NETWORKS}, "holds no configuration"),
        ({"net": NETWORKS / "junction" / "junction.net.xml"}, "--demand"),
    ],
)
def test_wrong_options_say_what_to_do(options, message):
    with pytest.raises(InputError, match=message):
        g2ptool.simulate(**options)


def test_a_network_without_signals_is_refused(tmp_path):

    nodes, edges = '<node id="A" x="0" y="0"/><node id="B" x="99" y="0"/>', '<edge id="e" from="A" to="B"/>'
    with pytest.raises(InputError, match="no traffic signals"):
        g2ptool.simulate(build(tmp_path, nodes, edges, '<trip id="t" depart="0" from="e" to="e"/>'))


def test_net_and_demand_stand_for_a_scenario(junction, reference):
    assert g2ptool.simulate(net=junction / FILES[1], demand=junction / FILES[2], end=100).avg_delay == reference


def test_an_input_is_never_overwritten(junction):
    before = (junction / FILES[2]).read_bytes()
    with pytest.raises(InputError, match="would be overwritten"):
        g2ptool.simulate(junction, sumo_options=["--vehroute-output", str(junction / FILES[2])])
    assert (junction / FILES[2]).read_bytes() == before


def test_extra_additional_files_join_the_scenarios_own(tmp_path):
    own = '<inductionLoop id="d" lane="WC_0" pos="50" period="500" file="own.xml"/>'
    own += '<trip id="t" depart="0" from="WC" to="CE"/>'
    config = one_way_cross(tmp_path, additional=own)
    (tmp_path / "more.xml").write_text('<additional><edgeData id="e" file="extra.xml"/></additional>')
    results = g2ptool.simulate(config, sumo_options=["-a", str(tmp_path / "more.xml")])
    assert results.vehicles["arrived"] == 1
    assert elements(tmp_path / "own.xml", "interval")[0]["nVehEntered"] == "1"
    assert elements(tmp_path / "extra.xml", "edge")


@pytest.mark.parametrize("prefix", ["run1_", "TIME", "sub/x"])
def test_output_prefix(junction, reference, prefix):
    (junction / "sub").mkdir()
    options = ["--output-prefix", prefix, "--tripinfo-output", str(junction / "trips.xml.gz")]
    assert g2ptool.simulate(junction, end=100, sumo_options=options).avg_delay == reference
    (written,) = junction.rglob("*trips.xml.gz")
    assert b"<tripinfo " in gzip.decompress(written.read_bytes())
    assert str(written.relative_to(junction)).startswith(prefix.replace("TIME", "20"))


def test_a_saved_state_sets_the_begin(junction):
    state = str(junction / "state.xml")
    g2ptool.simulate(junction, "plan", end=101, sumo_options=["--save-state.times", "100", "--save-state.files", state])
    results = g2ptool.simulate(junction, end=300, sumo_options=["--load-state", state])
    assert (results.begin, results.safety_violations) == (100, 0)
    assert min(trip.scheduled for trip in results.all_trips) < 100 <= min(trip.scheduled for trip in results.trips)


def test_traffic_in_an_additional_file_is_replaced_when_another_demand_is_given(tmp_path):
    flow = '<flow id="{}" from="N_C" to="C_E" end="20" number="{}"/>'
    (tmp_path / "own.add.xml").write_text(f"<additional>{flow.format('own', 2)}</additional>")
    (tmp_path / "other.rou.xml").write_text(f"<routes>{flow.format('other', 3)}</routes>")
    net = f'<net-file value="{NETWORKS / "junction" / "junction.net.xml"}"/>'
    configuration = tmp_path / "run.sumocfg"
    configuration.write_text(f'<configuration>{net}<additional-files value="own.add.xml"/></configuration>')
    own, other = (g2ptool.simulate(configuration, demand=each, end=30) for each in ([], [tmp_path / "other.rou.xml"]))
    assert (len(own.trips), own.notes) == (2, ())
    assert (len(other.trips), other.notes) == (3, ())
