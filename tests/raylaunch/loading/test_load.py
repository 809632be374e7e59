import subprocess
import sys

import numpy as np
import pytest

from raylaunch import InputError, load_building
from raylaunch.formats import READERS
from raylaunch.limits import MAX_FILE_BYTES, MAX_TRIANGLES, check_coordinates
from raylaunch.loading.reading import file_model
from tests.raylaunch.formats.files import (
    L_PLAN,
    cuboid,
    glb_bytes,
    gltf_text,
    gltf_tree,
    obj_text,
    ply_bytes,
    prism,
    stl_bytes,
    stl_text,
    write,
)

ROOM = prism(L_PLAN)
FILES = {
    "binary.stl": stl_bytes(ROOM),
    "text.stl": stl_text(ROOM).encode(),
    "binary.ply": ply_bytes(ROOM),
    "text.ply": ply_bytes(ROOM, "ascii"),
    "room.glb": glb_bytes(*gltf_tree(ROOM)),
    "room.gltf": gltf_text(*gltf_tree(ROOM)).encode(),
    "room.obj": obj_text(ROOM, up="y").encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_every_mesh_format_gives_the_same_room(tmp_path, name):
    building = load_building(str(write(tmp_path / "mön bureau" / name, FILES[name])))
    np.testing.assert_allclose(building.bounds, [(0, 0, 0), (7, 5.5, 2.7)], atol=1e-6)
    assert sorted(material.name for material in building.materials.values()) == ["brick", "concrete"]
    assert len(building.surfaces.facets) == 8


@pytest.mark.parametrize("name", [name for name in FILES if not name.endswith(".obj")])  # an OBJ has no end mark
def test_a_file_cut_anywhere_is_refused(tmp_path, name):
    for length in np.linspace(0, len(FILES[name]) - 20, 40, dtype=int):
        with pytest.raises(InputError, match=rf"{name}.*(cut short|empty)"):
            file_model(write(tmp_path / name, FILES[name][:length]))


@pytest.mark.filterwarnings("error", "ignore:string or file could not be read to its end")  # by NumPy before 2.3
@pytest.mark.parametrize("name", FILES)
def test_damaged_bytes_give_a_model_or_an_input_error_that_names_the_file(tmp_path, name):
    random, refusals = np.random.default_rng(0), []
    for _ in range(150):
        data = np.frombuffer(FILES[name], np.uint8).copy()
        data[random.integers(len(data), size=3)] = random.choice([*b"0179-. \ne", 0, 127, 255], 3)
        try:
            for part in file_model(write(tmp_path / name, data.tobytes())).parts:
                check_coordinates(part.triangles, name)
        except InputError as error:
            refusals.append(str(error))
    assert refusals
    assert all(message.startswith(name) for message in refusals)


@pytest.mark.parametrize("suffix", [suffix for suffix in READERS if suffix != ".ifc"])
@pytest.mark.parametrize(
    "content",
    [b"", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), b"Dear all,\nsee attached.\n"],
    ids=["empty", "picture", "letter"],
)
def test_no_reader_takes_a_file_of_another_kind(tmp_path, suffix, content):
    with pytest.raises(InputError, match=f"^plan{suffix}"):
        load_building(write(tmp_path / f"plan{suffix}", content))


@pytest.mark.parametrize(
    ("name", "mend"), [("a.dwg", "Save it as DXF"), ("a.rvt", "as IFC"), ("a.foo", "Use one of .obj")]
)
def test_an_unknown_format_is_told_what_to_export(tmp_path, name, mend):
    with pytest.raises(InputError, match=mend):
        load_building(write(tmp_path / name, "data"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"units": "km"}, "units must be one of"),
        ({"up": "x"}, "up must be y or z"),
        ({"wall_layers": ["A"]}, "DXF"),
        ({"wall_height": 3}, "tables of walls only"),
    ],
)
def test_a_bad_argument_is_named(tmp_path, arguments, cause):
    with pytest.raises(InputError, match=cause):
        load_building(write(tmp_path / "a.obj", FILES["room.obj"]), **arguments)


def test_too_many_triangles_are_refused(tmp_path):
    with pytest.raises(InputError, match="2,000,001 triangles"):
        load_building(write(tmp_path / "a.obj", "v 0 0 0\nv 1 0 0\nv 0 1 0\n" + "f 1 2 3\n" * (MAX_TRIANGLES + 1)))


def test_too_large_a_file_is_refused_unread(tmp_path):
    with (tmp_path / "a.obj").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 10**6)
    with pytest.raises(InputError, match="501 MB and the limit is 500 MB"):
        load_building(tmp_path / "a.obj")


def test_too_wide_a_model_is_refused(tmp_path):
    with pytest.raises(InputError, match="read in metres, the model is 7,000 m across"):
        load_building(write(tmp_path / "a.obj", obj_text(ROOM, "mm")), "m", "z")
    with pytest.raises(InputError, match="stray objects"):
        load_building(write(tmp_path / "a.obj", obj_text(ROOM + cuboid((9000, 0, 0), (9000.1, 0.1, 0.1)))))


def test_loading_an_obj_imports_no_other_formats_library(tmp_path, request):
    script = "import sys, raylaunch; raylaunch.load_building(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", script, write(tmp_path / "a.obj", FILES["room.obj"])]
    modules = subprocess.run(command, cwd=request.config.rootpath, capture_output=True, text=True, check=True).stdout
    assert not {"trimesh", "ezdxf", "ifcopenshell"} & set(modules.split())


def test_an_added_ceiling_has_the_given_height_and_can_be_given_a_material(tmp_path):
    file = write(tmp_path / "a.csv", "x1,y1,x2,y2\n0,0,5,0\n5,0,5,4\n5,4,0,4\n0,4,0,0\n")
    building = load_building(file, materials={"added ceiling": "wood"}, wall_height=2.4)
    assert building.size[2] == pytest.approx(2.4)
    assert (building.materials["added ceiling"].name, building.materials["added floor"].name) == ("wood", "concrete")
