"""The editor in a browser, with real clicks and keys."""

import io
import tomllib
from contextlib import ExitStack
from urllib.request import urlopen

import numpy as np
import pytest
import xarray as xr
from PIL import Image, ImageDraw

from pipelines import indoor
from tests.pipelines import runs
from tests.pipelines.commands.edit.editors import QUICK, serving, session_on
from tests.pipelines.views.editor.planner import Planner

PIXEL = 0.02  # metres, in the picture
FLAT = """x1,y1,x2,y2,material,thickness
0,0,8,0,concrete,0.2
8,0,8,5,concrete,0.2
8,5,0,5,concrete,0.2
0,5,0,0,concrete,0.2
3,0,3,5,brick,0.12
3,1,3,1.9,door,
3,3,8,3,brick,0.12
"""
FURNISHED = QUICK.replace("[trace]\n", "[trace]\nfurnishing = 0.4\n")  # so that links have stand-ins, as by default
TRANSMITTERS = '[transmitters]\ndevices = [{ name = "Hall", position = [1.6, 2.2] }, { position = [6.4, 1.7] }]\n'


@pytest.fixture
def edit(browser):
    """Opens the editor on a file. Every test also shows that the page made no complaint, and asked no one else."""
    planners = []
    with ExitStack() as stack:

        def opened(building):
            session = stack.enter_context(session_on(building))
            address = stack.enter_context(serving(session))
            context = stack.enter_context(browser.new_context(viewport={"width": 1200, "height": 680}))
            context.set_default_timeout(120_000)
            planners.append(planner := Planner(context.new_page(), address, session))
            return planner

        yield opened
    for planner in planners:
        assert planner.complaints == []
        assert all(request.startswith(planner.address) for request in planner.requests)


@pytest.fixture
def flat(tmp_path):
    (tmp_path / "flat.toml").write_text(FURNISHED + TRANSMITTERS)
    (tmp_path / "flat.csv").write_text(FLAT)
    return tmp_path / "flat.csv"


def write_picture(file):
    """A floor 10 m by 6 m, from (1, 1). The line at x = 8 is no wall, and the glass partition at y = 4 is not drawn."""
    image = Image.new("L", (600, 400), 255)
    walls = [(1, 1, 11, 1), (11, 1, 11, 7), (1, 7, 11, 7), (1, 1, 1, 7), (5, 1, 5, 2), (5, 2.9, 5, 7), (8, 2, 8, 7)]
    for x0, y0, x1, y1 in walls:
        box = [(x0 - 0.1) / PIXEL, 400 - (y1 + 0.1) / PIXEL, (x1 + 0.1) / PIXEL - 1, 399 - (y0 - 0.1) / PIXEL]
        ImageDraw.Draw(image).rectangle([round(side) for side in box], fill=0)
    image.save(file)


def room_areas(planner):
    return sorted(room["area"] for room in planner.read("editor.carrier.rooms"))


def test_from_a_picture_to_the_same_map_as_a_run(edit, tmp_path):
    write_picture(picture := tmp_path / "floor.png")
    (scenario := tmp_path / "floor.toml").write_text("# Third floor, east wing\n" + FURNISHED)
    source, planner = picture.read_bytes(), edit(picture)
    assert planner.text("#status") == "Set the scale first"

    planner.click((1 / PIXEL, 1 / PIXEL), (11 / PIXEL, 1 / PIXEL))
    planner.type("length", "32' 9.7\"")
    planner.wait()
    assert planner.read("editor.level.sheets[0].extent") == pytest.approx([0, 0, 12, 8], rel=0.005)
    assert any(abs(start[0] - 8) + abs(end[0] - 8) < 0.2 for start, end in planner.pieces())

    planner.click((8, 5))
    planner.press("Delete", "w")
    planner.click((1, 4), (5, 4))
    planner.press("Escape")
    planner.wait()
    assert not any(
        abs(start[0] - 8) + abs(end[0] - 8) < 0.2 and end[1] - start[1] > 1 for start, end in planner.pieces()
    )
    assert room_areas(planner) == pytest.approx([12, 12, 36], rel=0.1)

    before = planner.session.live.shown.map.service
    planner.drag(planner.read("editor.transmitters[0].position")[:2], (9.3, 5.6))
    planner.page.click("#save")
    planner.wait()
    assert planner.text("#status") == "Full map"
    assert planner.text("#subtitle") == "Saved in floor.toml"

    run, shown = indoor.run(scenario, tmp_path / "out", figures=False, quiet=True), planner.session.live.shown.map
    assert run.paths["tx_position"][0, :2].to_numpy() == pytest.approx([9.3, 5.6], abs=0.05)
    for name, ours in {**shown.service, **shown.results}.items():
        theirs = (run.service if name in shown.service and name not in shown.results else run.results)[name]
        np.testing.assert_array_equal(ours, theirs.sel(scheme=["mca-16qam"]) if "scheme" in theirs.dims else theirs)
    xr.testing.assert_equal(shown.service["abep"].variable, run.service["abep"].sel(scheme=["mca-16qam"]).variable)
    assert not np.array_equal(before["sinr_db"], shown.service["sinr_db"])
    coverage = run.summary["service"]["schemes"]["mca-16qam"]["coverage"]
    assert float(planner.text("#service-share").rstrip("%")) == pytest.approx(100 * coverage, abs=0.05)
    assert scenario.read_text().startswith("# Third floor, east wing\n")
    assert picture.read_bytes() == source


def test_a_moved_wall_takes_its_door_and_keeps_the_rooms_closed(edit, flat):
    planner = edit(flat)
    walls = planner.pieces()
    planner.page.mouse.dblclick(*planner.pixel((3, 4)))
    planner.drag((3, 4), (2.5, 4.3))
    planner.wait()
    assert planner.pieces("door") == [[[2.5, 1], [2.5, 1.9]]]
    assert room_areas(planner) == pytest.approx([11, 12.5, 16.5], rel=0.01)

    planner.press("Control+z")
    planner.wait()
    assert planner.pieces() == walls
    planner.press("Control+y", "Escape")
    planner.wait()

    planner.click((2.5, 1.45))
    planner.page.select_option("#piece-kind", "window")
    planner.click((6, 3))
    planner.page.select_option("#piece-material", "metal")
    planner.press("Escape", "d")
    planner.click((5, 0))
    planner.wait()
    assert planner.pieces("window") == [[[2.5, 1], [2.5, 1.9]]]
    assert np.array(planner.pieces("door")) == pytest.approx(np.array([[[4.55, 0], [5.45, 0]]]), abs=0.02)
    assert [piece["line"][0][1] for piece in planner.read("editor.pieces") if piece["label"] == "metal"] == [3]
    assert not any("edit" in doubt for doubt in planner.read("editor.carrier.doubts"))


def test_the_edit_that_a_doubt_proposes_is_a_button(edit, tmp_path):
    write_picture(picture := tmp_path / "floor.png")
    with Image.open(picture) as image:  # the glass partition, as a thin line
        ImageDraw.Draw(image).line([(1 / PIXEL, 200), (5 / PIXEL, 200)], fill=0)
        image.save(picture)
    (tmp_path / "floor.toml").write_text(f'[building]\nscale = "{PIXEL}m/px"\n' + QUICK + TRANSMITTERS)
    planner = edit(picture)
    assert "as with the Wall tool" in planner.text("#doubt-list")
    planner.page.click("text=Add that wall")
    planner.wait()
    (added,) = planner.read("editor.state.edits")
    assert np.array(sorted(added["line"])) == pytest.approx(np.array([[1, 4], [5, 4]]), abs=0.2)
    assert "Add that wall" not in planner.text("#panel")


def test_a_blank_page_is_drawn_by_keyboard_alone(edit, tmp_path):
    (scenario := tmp_path / "new.toml").write_text(QUICK)
    planner = edit(scenario)
    planner.press("w", "ArrowRight", "Enter")
    for arrow, metres in (("Right", 5), ("Up", 3), ("Left", 5), ("Down", 3)):
        planner.press(*[f"Shift+Arrow{arrow}"] * metres, "Enter")
    planner.press("v")
    planner.wait()
    assert room_areas(planner) == pytest.approx([15])

    x, y, _ = planner.read("editor.transmitters[0].position")
    planner.press(".", "Shift+ArrowRight", "[", "Control+s")
    planner.wait()
    device = tomllib.loads(scenario.read_text())["transmitters"]["devices"][0]
    assert (device["position"], device["heading_deg"]) == (pytest.approx([x + 1, y]), 15)
    assert runs.call("inspect", scenario, "--json") == 0


def test_transmitters_are_added_turned_and_named_and_names_stay_text(edit, flat):
    planner, name = edit(flat), '<img src="x" onerror="console.error(1)"> $&'
    planner.press("t")
    planner.click((7, 4.95))
    planner.type("tx-name", name)
    planner.wait()
    x, y = planner.pixel((7, 4.8))
    planner.page.mouse.move(x + 38, y)
    planner.page.mouse.down()
    planner.page.mouse.move(x, y + 60, steps=2)
    planner.page.mouse.up()
    planner.type("tx-power_dbm", "lots")
    planner.wait()
    assert "power_dbm" in planner.text(".refusal")
    added = planner.read("editor.transmitters[2]")
    assert (added["name"], added["heading_deg"], added["power_dbm"]) == (name, 270, None)
    assert added["position"] == pytest.approx([7, 4.8, 1], abs=0.02)  # on the face of the wall

    planner.page.click("#tab-transmitters")
    assert name in planner.text("#transmitters")
    planner.click((5.5, 4.4))
    planner.page.wait_for_selector("#paths")
    assert name in planner.text("#panel")
    assert "stands in for many weak paths" in planner.text("#paths")
    assert planner.page.locator("#overlay .ray").count() > 0
    assert planner.page.locator("body img").count() == 0


def test_a_changed_file_is_asked_about_and_one_button_writes_the_report(edit, flat, monkeypatch):
    monkeypatch.setattr("pipelines.views.figures.gallery.draw_figures", lambda *_: None)
    planner, scenario = edit(flat), flat.with_suffix(".toml")
    planner.type("carrier", "5.5")
    planner.page.select_option("#scheme", "beam-64qam")
    planner.page.select_option("#metric", "service_sinr_db")
    planner.wait()
    assert "SINR" in planner.page.locator("#legend").text_content()
    scenario.write_text(theirs := "# Checked on site\n" + scenario.read_text())
    planner.page.click("#report")
    planner.page.wait_for_selector("#dialog-overwrite")
    assert scenario.read_text() == theirs

    planner.page.click("#dialog-overwrite")
    with planner.page.expect_popup() as opening:
        planner.page.click("#open-report")
    opening.value.wait_for_selector("body:not([aria-busy=true])")
    assert "5.5 GHz" in opening.value.locator("#subtitle").inner_text()
    assert scenario.with_name("flat.toml.1.bak").read_text() == theirs
    assert "# Checked on site" in scenario.read_text()


def test_a_doorway_looks_open_and_every_storey_can_be_mapped(edit, flat):
    rows = [row + ",0,3" for row in FLAT.splitlines()[1:5]]
    rows += [row.replace(",0,3", ",3,6") for row in rows] + ["3,0,3,2,brick,0.3,0,3", "3,2,3,5,brick,0.3,2.1,3"]
    flat.write_text("\n".join(["x1,y1,x2,y2,material,thickness,bottom,top", *rows]))
    planner = edit(flat)
    walls = Image.open(io.BytesIO(urlopen(planner.read("document.querySelector('#walls').toDataURL()")).read()))
    assert [walls.getpixel(planner.read("editor.plan.toScreen(given)", [3.1, y]))[3] for y in (1, 3.5)] == [255, 0]

    planner.page.click("#every-storey")
    planner.wait()
    assert planner.read("editor.carrier.storeys.length") == 2
    planner.page.set_viewport_size({"width": 1100, "height": 520})
    planner.page.wait_for_timeout(200)
    assert planner.read("[[0, 0], [8, 5]].every((at) => editor.plan.camera.sees(editor.plan.toScreen(at), 0))")
    lengths = "given.map(function (text) { return this(text, 'mm'); }, (await import('./dialogs.js')).metresIn)"
    assert planner.read(lengths, ["4280", "10,260", "7,09 m", "23'-3\""]) == pytest.approx([4.28, 10.26, 7.09, 7.0866])
