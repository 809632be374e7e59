import threading
from functools import partial

import pytest

from pipelines.commands.edit import errands, mapping
from pipelines.study.scenario import updated
from raylaunch import InputError
from raylaunch.tracing.tracer import Tracer
from tests.pipelines import runs
from tests.pipelines.commands.edit.editors import QUICK, act, session_on, settled


@pytest.fixture
def session(flat):
    flat.with_suffix(".toml").write_text(QUICK + "[transmitters]\npositions = [[1.03, 1.07], [5.01, 3.02, 2.2]]\n")
    with session_on(flat) as session:
        settled(session)
        yield session


def pieces(session):
    return settled(session)["site"]["storeys"][0]["pieces"]


def plain(piece):
    return {key: piece[key] for key in ("kind", "line", "material", "thickness", "bottom", "top")}


def test_only_a_transmitter_that_changed_is_traced_again(session):
    full, receivers = session.live.full, len(session.live.shown.map.study.layout.receivers)
    steps = [
        ({"do": "change_transmitter", "index": 1, "keys": {"position": [4.4, 1.2]}}, 1),
        ({"do": "change_transmitter", "index": 0, "keys": {"position": [1.03, 1.07, 2.5]}}, 1),
        ({"do": "change_transmitter", "index": 0, "keys": {"name": "Hall", "power_dbm": 0}}, 0),
        ({"do": "set", "key": "budget.bandwidth", "value": 1e8}, 0),
        ({"do": "add_transmitter", "position": [2.2, 3.3]}, 1),
        ({"do": "delete_transmitter", "index": 0}, 0),
    ]
    for action, transmitters in steps:
        before = full.links_traced
        act(session, **action)
        assert settled(session)["map"]["key"] == f"{session.revision}-full"
        assert full.links_traced - before == transmitters * receivers
    assert [each["position"] for each in session.state()["transmitters"]] == [[4.4, 1.2, 2.2], [2.2, 3.3, 1.0]]


def test_a_coarse_map_comes_while_stale_work_is_held_up_and_that_work_is_dropped(session, monkeypatch):
    entered, release, launch = threading.Event(), threading.Event(), Tracer.launch

    def held_up(tracer, position, workers):
        if tracer.settings.max_paths == 64 and position[0] == 2:
            entered.set()
            assert release.wait(300)
        return launch(tracer, position, workers)

    monkeypatch.setattr(Tracer, "launch", held_up)
    before = session.live.full.links_traced
    act(session, "change_transmitter", index=0, keys={"position": [2, 2.2]})
    assert entered.wait(300)
    act(session, "change_transmitter", index=0, keys={"position": [1.3, 3.1]})
    runs.wait_until(lambda: session.live.shown.revision == session.revision)
    assert session.state()["map"]["coarse"]
    release.set()
    assert not settled(session)["map"]["coarse"]
    assert session.live.full.links_traced - before == len(session.live.shown.map.study.layout.receivers)


def test_trying_a_wall_out_leaves_no_trail(session):
    wall = {"kind": "wall", "line": [[3, 2], [6, 2]], "material": "glass"}
    act(session, "walls", swaps=[{"new": wall}])
    (drawn,) = (plain(piece) for piece in pieces(session) if piece["label"] == "glass")
    moved = drawn | {"line": [[3, 1], [6, 1]]}
    act(session, "walls", swaps=[{"old": drawn, "new": moved}])
    assert [edit["line"] for edit in session.state()["edits"]] == [((3, 1), (6, 1))]
    act(session, "walls", swaps=[{"old": moved}])
    assert session.state()["edits"] == []


def test_an_area_is_marked_emptied_or_kept(session):
    act(session, "mark", what="outdoors", area=[[3, 0], [6, 4]])
    assert settled(session)["map"]["coarse"] is False
    assert session.live.shown.map.study.layout.receivers.positions[:, 0].max() < 3
    act(session, "drop_edit", index=0)
    act(session, "mark", what="empty", area=[[2.5, 1], [3.5, 3.5]])
    assert [sorted(piece["line"]) for piece in pieces(session) if piece["label"] == "brick"] == [[[3, 0], [3, 1]]]
    act(session, "mark", what="crop", area=[[2.9, -1], [7, 5]])
    assert min(x for piece in pieces(session) for x, _ in piece["line"]) > 2.8


def test_what_cannot_be_mapped_is_said_and_can_be_undone(session, monkeypatch):
    with pytest.raises(InputError, match="unknown material"):
        act(session, "walls", swaps=[{"new": {"kind": "wall", "line": [[3, 2], [6, 2]], "material": "xyzzy"}}])
    act(session, "set", key="receivers.height", value=9)
    assert "ceiling" in settled(session)["problem"]
    monkeypatch.setattr(mapping, "MOST_LINKS", 10)
    session.step(type(session.project).undo)
    assert "Widen" in settled(session)["problem"]


def test_one_page_s_edits_are_not_carried_to_another(session):
    act(session, "walls", swaps=[{"new": {"kind": "wall", "line": [[3, 2], [6, 2]]}}])
    with pytest.raises(InputError, match="belong to this page"):
        act(session, "set", key="building.page", value=2)
    assert session.project.scenario.building.page is None


def test_two_clicks_on_a_drawing_that_is_to_size_choose_its_unit(session):
    with pytest.raises(InputError, match="is to size"):
        act(session, "scale", measured=6, length=11)
    listed = {"receivers.positions": [[2, 2, 1.1]], "route.points": [[1, 1], [5, 1]]}
    session.project.change(updated(session.project.scenario, listed))
    act(session, "scale", measured=6, length=1.8)
    assert session.project.scenario.receivers.positions == ((0.61, 0.61, 1.1),)
    assert session.project.scenario.route.points == ((0.305, 0.305), (1.524, 0.305))
    assert session.project.scenario.building.units == "ft"
    assert session.project.scenario.transmitters.devices[0].position == (0.314, 0.326)


def test_place_for_me_is_one_change_with_the_coverage_that_it_promised(session, monkeypatch):
    monkeypatch.setattr(errands, "_SECONDS_TO_CHOOSE", 0.5)
    monkeypatch.setattr(errands, "Candidates", partial(errands.Candidates, "ceiling", spacing=3, headings=2))
    session.place(count=1, coverage=None)
    runs.wait_until(lambda: session.state()["notes"])
    state = settled(session)
    assert (len(state["transmitters"]), state["history"]) == (1, (1, 0))
    summary = runs.summary_of(session.project.file.parent / "results" / "flat-placement")
    shown = state["map"]["carrier"]["schemes"][0]["service"]["summary"]
    assert shown["coverage"] == pytest.approx(summary["service"]["coverage"])


def test_a_file_that_cannot_be_shown_is_refused_before_any_page_opens(tmp_path, capsys):
    (file := tmp_path / "plan.png").write_bytes(b"\x89PNG\r\n\x1a\n cut short")
    assert runs.call("edit", file, "--no-browser") == 2
    assert "plan.png" in capsys.readouterr().err
