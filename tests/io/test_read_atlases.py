import numpy as np
import pytest
from image_samples import CENTRES, LABELS, SPHERES, save_image
from nibabel.cifti2 import BrainModelAxis, Cifti2Image, LabelAxis
from numpy.testing import assert_allclose

from lvgm_core import load_cohort
from lvgm_core.io.formats.atlases import read_atlas


def test_names_and_atlases_pass_through():
    assert read_atlas(SPHERES) is SPHERES
    assert len(read_atlas("power264")) == 264
    with pytest.raises(ValueError, match="no atlas named 'power'"):
        read_atlas("power")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("label,x,y,z,name,network\n4,1.5,2,3,Aire é,V\n9,-4,5,6,NA,D\n", "utf-8-sig"),
        (
            "Atlas\r\nName;X;Y;Z;Network;Index\r\nAire é;1,5;2;3;V;4\r\nNA;-4;5;6;D;9\r\n;;",
            "cp1252",
        ),
        ("index\tlabel\tx\ty\tz\tnetwork\n4\tAire é\t1.5\t2\t3\tV\n9\tNA\t−4\t5\t6\tD", "utf-16"),
        (
            '"roi" "x" "y" "z" "name" "network"\n"1" 4 1.5 2 3 "Aire é" V\n"2" 9 -4 5 6 NA D',
            "utf-8",
        ),
        ("ROI Label,ROI Name,R,A,S,System\n4,Aire é,1.5,2,3,V\n9,NA,-4,5,6,D", "utf-8"),
    ],
)
def test_table_in_any_dialect(tmp_path, text, encoding):
    (tmp_path / "mine.csv").write_bytes(text.encode(encoding))
    atlas = read_atlas(tmp_path / "mine.csv")
    assert (atlas.name, atlas.region_names) == ("mine", ["Aire é", "NA"])
    assert (atlas.labels, atlas.networks) == ([4, 9], ["V", "D"])
    assert_allclose(atlas.coords, [[1.5, 2, 3], [-4, 5, 6]])


def test_bare_coordinates(tmp_path):
    np.savetxt(tmp_path / "xyz.txt", CENTRES)
    atlas = read_atlas(str(tmp_path / "xyz.txt"))
    assert_allclose(atlas.coords, CENTRES)
    assert (atlas.region_names[0], atlas.labels) == ("ROI 1", None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no rows under columns x, y and z"),
        ("a\t1\t2\t3\nb\t1\t2\t3\nc\t1", "no rows under columns x, y and z"),
        ("x,y,z\n", "no rows under columns x, y and z"),
        ("1,2,3,4\n5,6,7,8", "no rows under columns x, y and z"),
        ("x,y,z\n1,2,3\n1,n/a,3", "row 3, y is 'n/a'"),
        ("name x y z\nArea 4 1 2 3", "Row 2 .* has 5 cells"),
        ("label,x,y,z\n1,1,2,3\n1,4,5,6", "several rows for the label 1"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "bad.csv").write_text(text, "utf-8")
    with pytest.raises(ValueError, match=message):
        read_atlas(tmp_path / "bad.csv")


def test_label_image_takes_names_by_label(tmp_path):
    file = save_image(tmp_path / "atlas-Toy_res-3_dseg.nii.gz", LABELS.astype(float))
    (tmp_path / "atlas-Other_dseg.tsv").write_text("index\tname\n2\twrong", "utf-8")
    (tmp_path / "atlas-Toy_dseg.tsv").write_text(
        "index\tname\n0\tnone\n30\td\n2\ta\n5\tx\n7\tb", "utf-8"
    )
    atlas = read_atlas(file.path)
    assert atlas.region_names == ["a", "b", "ROI 11", "d"]
    assert_allclose(atlas.coords, CENTRES)
    assert atlas.take([3, 0]).labels == [30, 2]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        (LABELS / 4, "not labels"),
        (np.ones_like(LABELS), "not a mask"),
        (np.stack([LABELS, LABELS], axis=-1), "give a 3-D image"),
    ],
)
def test_bad_images(tmp_path, values, message):
    with pytest.raises(ValueError, match=message):
        read_atlas(save_image(tmp_path / "bad.nii", values).path)


def test_real_image_agrees_with_its_published_table(shared_data):
    image = read_atlas(shared_data / "atlases/aal_mask_pad.nii.gz")
    table = read_atlas(shared_data / "atlases/aal116.csv")
    assert image.labels == table.labels
    assert_allclose(image.coords, table.coords, atol=0.051)  # the table has one decimal
    assert read_atlas(shared_data / "atlases/ho111_abide.csv").region_names[0] == "Left Thalamus"


NAMES = ["Front L", "Front R", "Back L"]
POINTS = [[-40, 30, 20], [40, 30, 20], [-20, -85, 5]]


def write(path, form, header="", names=NAMES, encoding="utf-8"):
    rows = [
        form.format(k=k, zero=k - 1, code=2000 + k, name=name, x=x, y=y, z=z)
        for k, (name, (x, y, z)) in enumerate(zip(names, POINTS, strict=True), 1)
    ]
    path.write_text("\n".join([header, *rows] if header else rows), encoding=encoding)
    return path


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{x}\t{y}\t{z}\t1\t{k}\t{name}"),
        ("# nodes", "{x} {y} {z} 1 2.5 {name}"),
        ("", "{name},{x},{y},{z}"),
        ("", "{k};{name};{x};{y};{z}"),
        ("", "{k} {x} {y} {z} {name}"),
        ("ParcelID,Name,Centroid (MNI)", "{k},{name},{x} {y} {z}"),
        ("Region,MNI coordinates", '{name},"({x}, {y}, {z})"'),
        ("name\tcolor\txyz", "{name}\t1 2 3\t[{x},{y},{z}]"),
        ("Parcel name,X (mm),centroid_y,MNI152.z", "{name},{x},{y},{z}"),
    ],
)
def test_names_and_positions_in_other_layouts(tmp_path, header, form):
    atlas = read_atlas(write(tmp_path / "mine.node", form, header))
    assert (atlas.region_names, atlas.coords.tolist(), atlas.notes) == (NAMES, POINTS, ())


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "{name}"),
        ("Region", "{name}"),
        ("Background", "{name}"),
        ("", "{k} {name}"),
        ("My regions\t", "{code}\t{name}"),
        ("Gebiet,Volumen,Dicke,Alter", "{name},{x},{y},{z}"),
        ("", "{k}\t{name}\t120\t18\t13{k}\t0"),
        ("index,name,R,G,B,A", "{k},{name},1,2,3,4"),
    ],
)
def test_names_alone_give_no_brain(tmp_path, header, form):
    np.save(tmp_path / "run.npy", np.ones((20, 3)))
    cohort = load_cohort(tmp_path, atlas=write(tmp_path / "names.txt", form, header))
    assert (cohort.region_names, cohort.atlas) == (NAMES, None)
    assert "no brain" in " ".join(cohort.notes)


@pytest.mark.parametrize(
    "names",
    [
        ["ROI 1", "ROI 2", "ROI 3"],
        ["Area 4", "V1", "Area 6 d"],
        ["Motor area", "Broca area", "Frontal pole"],
        ["L Vis 1", "R Vis 1", "L Mot 1"],
    ],
)
def test_numbers_in_a_list_of_names_are_part_of_them(tmp_path, names):
    assert read_atlas(write(tmp_path / "names.txt", "{name}", names=names)).region_names == names


def test_a_lone_column_of_points(tmp_path):
    atlas = read_atlas(write(tmp_path / "mine.csv", "{x} {y} {z}", "MNI coordinates"))
    assert atlas.coords.tolist() == POINTS


def test_names_alone_cannot_reduce_an_image(tmp_path):
    image = save_image(tmp_path / "run.nii", np.ones((4, 4, 4, 5)))
    with pytest.raises(ValueError, match="names has no positions"):
        load_cohort(image.path, atlas=write(tmp_path / "names.txt", "{name}"))


def test_a_missing_axis_is_not_taken_for_names_alone(tmp_path):
    with pytest.raises(ValueError, match="no rows under columns x, y and z"):
        read_atlas(write(tmp_path / "mine.csv", "{name},{x},{y}", "name,x,y"))


@pytest.mark.parametrize(
    ("scale", "shift", "message"),
    [
        (1, [90, 126, 72], "116 points outside the brain"),
        (1 / 2, [45, 63, 36], "outside the brain"),
        (1 / 4, [23, 32, 18], "may lie outside the brain"),
        (1 / 1000, 0, "within 20 mm"),
    ],
)
def test_positions_that_are_not_mni_are_noted(tmp_path, scale, shift, message):
    np.savetxt(tmp_path / "xyz.txt", read_atlas("aal116").coords * scale + shift)
    assert message in read_atlas(tmp_path / "xyz.txt").notes[0]


@pytest.mark.parametrize("name", ["aal116", "ho111", "power264", "dosenbach160", "seitzman300"])
def test_real_positions_are_not_noted(tmp_path, name):
    np.savetxt(tmp_path / "xyz.txt", read_atlas(name).coords)
    assert read_atlas(tmp_path / "xyz.txt").notes == ()


def test_an_assumed_encoding_reaches_the_cohort(tmp_path):
    np.save(tmp_path / "run.npy", np.ones((20, 3)))
    names = ["脑区1", "脑区2", "脑区3"]
    path = write(tmp_path / "gbk.csv", "{name},{x},{y},{z}", "name,x,y,z", names, "gbk")
    for atlas in (path, read_atlas(path)):
        notes = load_cohort(tmp_path / "run.npy", atlas=atlas).notes
        assert "In gbk.csv, the text is not UTF-8 and was read as Windows-1252." in notes


def test_networks_come_from_schaefers_names(tmp_path):
    names = ["7Networks_LH_Default_1", "7Networks_RH_SomMot_1", "Thalamus"]
    path = write(tmp_path / "s.csv", "{k},{name},{x},{y},{z}", "ROI Label,ROI Name,R,A,S", names)
    assert read_atlas(path).networks == ["Default", "SomMot", ""]


def label_image(folder, first):
    values = np.arange(first, first + 3, dtype=np.int16).reshape(3, 1, 1)
    return save_image(folder / "toy_2mm.nii.gz", values).path


@pytest.mark.parametrize(
    ("name", "first", "header", "form", "note"),
    [
        ("toy_2mm.txt", 2001, "", "F{k}\t{name}\t{code}", ""),
        ("toy_2mm.nii.txt", 2001, "", "{k} {name} {code}", ""),
        ("toy_2mm.nii.txt", 1, "", "{k} {name} {code}", ""),
        ("toy_LUT.txt", 2001, "0 Unknown 0 0 0 0", "{code} {name} 10 20 3{k} 0", ""),
        ("toy.label", 1, "# ITK-SnAP", '{k} 255 0 0 1 1 1 "{name}"', ""),
        ("toy_labels.csv", 1, "id,name\n0,Background", "{k},{name}", ""),
        ("toy_2mm.tsv", 1, "index\tname", "{zero}\t{name}", "counts from 0"),
        ("toy_2mm.txt", 2001, "", "{name}", "in the order of the image's labels"),
        ("toy_2mm.csv", 2001, "index,name", "{zero},{name}", "in the order of the image's labels"),
    ],
)
def test_names_beside_an_image(tmp_path, name, first, header, form, note):
    write(tmp_path / name, form, header)
    write(tmp_path / "toy_1mm.txt", "{k} other{k}")
    atlas = read_atlas(label_image(tmp_path, first))
    assert atlas.region_names == NAMES
    assert note in atlas.notes[0] if note else not atlas.notes


@pytest.mark.parametrize(
    ("kind", "first", "form"),
    [
        ("Label", 2001, "<label><index>{code}</index><name>{name}</name></label>"),
        ("Label", 1, '<label index="{k}" x="1" y="2" z="3">{name}</label>'),
        ("Probabilistic", 1, '<label index="{zero}" x="1" y="2" z="3">{name}</label>'),
    ],
)
def test_names_in_xml(tmp_path, kind, first, form):
    start = f'<?xml version="1.0" encoding="ISO-8859-1"?>\n<atlas><header><type>{kind}</type>'
    path = write(tmp_path / "toy.xml", form, f"{start}</header><data>")
    assert "not well-formed" in read_atlas(label_image(tmp_path, first)).notes[0]
    path.write_text(path.read_text("utf-8") + "</data></atlas>", "utf-8")
    atlas = read_atlas(label_image(tmp_path, first))
    assert (atlas.region_names, atlas.notes) == (NAMES, ())


def test_a_table_that_may_count_from_zero_is_noted(tmp_path):
    (tmp_path / "toy.csv").write_text("index,name\n0,a\n1,b\n2,c\n3,d", "utf-8")
    atlas = read_atlas(label_image(tmp_path, 1))
    assert atlas.region_names == ["b", "c", "d"]
    assert "'a' has the label 0" in atlas.notes[0]


def test_cifti_labels_are_names(tmp_path):
    table = {k: (name, (0, 0, 0, 1)) for k, name in enumerate(["???", *NAMES, "unused"])}
    axes = LabelAxis(["parcels"], [table]), BrainModelAxis.from_surface(range(5), 9, "CortexLeft")
    image = Cifti2Image(np.array([[3, 0, 1, 2, 2]], dtype="f4"), axes)
    image.to_filename(tmp_path / "toy_dseg.dlabel.nii")
    atlas = read_atlas(tmp_path / "toy_dseg.dlabel.nii")
    assert (atlas.region_names, atlas.labels) == (NAMES, [1, 2, 3])
