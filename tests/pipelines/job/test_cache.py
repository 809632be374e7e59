"""What is worked out again after a change, and what is not."""

import dataclasses

import numpy as np
import pytest

from pipelines.job import blocks
from pipelines.job.fingerprint import code_version, fingerprint
from tests.pipelines.runs import WALLS, assert_same_results, blocks_in, run


def shares(summary):
    """Of all links, those that were traced and those that were evaluated."""
    return tuple(summary["work"][key] / summary["links"] for key in ("links_traced", "links_evaluated"))


@pytest.mark.parametrize(
    ("flags", "expected"),
    [
        ([], (0, 0)),
        (["--threads", "3"], (0, 0)),
        (["--scheme", "ssm-16qam"], (0, 1)),
        (["--tx-power-dbm", "3"], (0, 1)),
        (["--set", "receivers.array.elements=8"], (0, 1)),
        (["--tx", "1.03,1.07", "--tx", "5,3.5"], (0.5, 0.5)),
        (["--set", "materials.brick=wood"], (1, 1)),
        (["--set", "materials.brick={name='brick', roughness=0.001}"], (1, 1)),
        (["--set", "receivers.heading_deg=90"], (1, 1)),
        (["--set", "trace.max_reflections=1"], (1, 1)),
        (["--frequency", "26e9"], (1, 1)),
    ],
)
def test_only_what_a_setting_affects_is_done_again(flat, earlier, flags, expected):
    assert shares(run(flat, earlier, *flags)) == expected


def test_results_from_cached_paths_equal_those_of_a_fresh_run(flat, earlier, tmp_path):
    run(flat, earlier, "--scheme", "ssm-16qam")
    run(flat, tmp_path / "fresh", "--scheme", "ssm-16qam", "--threads", "1")
    assert_same_results(earlier, tmp_path / "fresh")
    assert [file.name for file in blocks_in(earlier)] == [file.name for file in blocks_in(tmp_path / "fresh")]


def test_a_wall_moved_by_a_millimetre_is_traced_again(flat, earlier):
    flat.write_text(WALLS.replace("3,0,3,3,", "3.001,0,3.001,3,"))
    assert shares(run(flat, earlier)) == (1, 1)


def test_an_edited_antenna_file_is_traced_again(flat, earlier):
    cuts = "".join(f"{cut} 360\n" + "".join(f"{a} 0\n" for a in range(360)) for cut in ("HORIZONTAL", "VERTICAL"))
    pattern = flat.with_name("antenna.msi")
    for gain, expected in ((3, 1), (3, 0), (4, 1)):
        pattern.write_text(f"NAME test\nGAIN {gain} dBi\n{cuts}")
        assert shares(run(flat, earlier, "--set", f"transmitters.pattern_file='{pattern}'"))[0] == expected


def test_another_version_traces_again(flat, earlier, monkeypatch):
    monkeypatch.setattr(blocks, "code_version", lambda *packages: "later")
    assert shares(run(flat, earlier)) == (1, 1)


def test_the_version_follows_the_source(tmp_path, monkeypatch):
    (tmp_path / "edited_package").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    versions = []
    for source in ("limit = 1", "limit = 2", "limit = 1"):
        (tmp_path / "edited_package" / "__init__.py").write_text(source)
        versions.append(code_version.__wrapped__("edited_package"))
    assert versions[0] == versions[2] != versions[1]


def test_damaged_blocks_are_worked_out_again(flat, earlier, reference):
    first, second, third = blocks_in(earlier)[:3]
    first.write_bytes(first.read_bytes()[:-100])
    content = second.read_bytes()
    second.write_bytes(content[:1000] + bytes(2000) + content[3000:])
    third.write_bytes(b"")
    assert 0 < shares(run(flat, earlier))[1] < 1
    assert_same_results(earlier, reference)


def test_different_content_has_different_fingerprints():
    record = dataclasses.make_dataclass("Record", ["value"])
    zeros = np.zeros(4)
    values = [None, "None", 1, "1", b"1", [1, [2]], [[1], 2], ["ab", "c"], ["a", "bc"], {"a": 1}, {"a": 2}]
    values += [zeros, zeros.reshape(2, 2), zeros.view(np.int64), zeros + 1e-300, record(1), record(2)]
    assert len(set(map(fingerprint, values))) == len(values)
    with pytest.raises(TypeError):
        fingerprint(object())
