"""A scenario's files as bytes."""

from dataclasses import replace

from g2ptool.formats.locate import locate
from g2ptool.formats.scenario import read_scenario
from g2ptool.jobs.bundle import Bundle, bundle_of
from tests.support import NETWORKS


def test_a_models_file_travels_beside_the_network(junction, tmp_path):
    (junction / "model.json").write_text("{}")
    scenario = replace(read_scenario(locate(junction)), model_files=(junction / "model.json",))
    bundle_of(scenario).in_own_folder().unpack(tmp_path / "there")
    (net,) = (tmp_path / "there").rglob("junction.net.xml")
    assert net.with_name("model.json").read_text() == "{}"


def test_scenarios_in_their_own_folders_share_a_bundle_though_their_files_have_one_name(tmp_path):
    own = [bundle_of(read_scenario(locate(NETWORKS / name))).in_own_folder() for name in ("junction", "arterial")]
    Bundle(own[0].files | own[1].files).unpack(tmp_path)
    signals = [[signal.id for signal in read_scenario(each.source_in(tmp_path)).network.signals] for each in own]
    assert signals == [["C"], ["mill", "school", "station"]]
