import nibabel
import numpy as np
import pandas as pd
import pytest
import requests
from image_samples import save_image
from numpy.testing import assert_allclose, assert_array_equal

from lvgm_core import load_cohort
from lvgm_core.data.atlas import ATLASES, named_atlas
from lvgm_core.io import AtlasMismatch
from lvgm_core.io.formats.atlases import read_atlas
from lvgm_core.io.formats.atlases.schaefer import needs_download

PARCELS = [f"7Networks_{part}_{k}" for part in ("LH_Vis", "RH_Default") for k in range(1, 51)]


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    def offline(*args, **kwargs):
        raise requests.ConnectionError("no network")

    monkeypatch.setattr(requests.Session, "send", offline)
    for name in ("HOME", "USERPROFILE", "NILEARN_DATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.delenv("NILEARN_SHARED_DATA", raising=False)
    return tmp_path


@pytest.fixture
def schaefer(home):
    """A stand-in for the download, where nilearn's fetcher looks for it."""
    stem = home / "schaefer_2018/Schaefer2018_100Parcels_7Networks_order"
    labels = np.pad(np.arange(1, 101, dtype=np.int16).reshape(10, 10, 1), (0, 1))
    save_image(stem.with_name(f"{stem.name}_FSLMNI152_2mm.nii.gz"), labels)
    rows = [f"{k}\t{name}\t120\t18\t{k}\t0" for k, name in enumerate(PARCELS, 1)]
    stem.with_suffix(".txt").write_text("\n".join(rows), "utf-8")


@pytest.mark.parametrize("name", [name for name in ATLASES if not name.startswith("schaefer")])
def test_works_offline(name):
    atlas = named_atlas(name)
    assert (atlas.name, len(set(atlas.region_names))) == (name, ATLASES[name].size)


@pytest.mark.parametrize(("name", "table"), [("aal116", "aal116"), ("ho111", "ho111_abide")])
def test_shipped_tables_agree_with_their_sources(shared_data, name, table):
    rows, atlas = pd.read_csv(shared_data / f"atlases/{table}.csv"), named_atlas(name)
    assert atlas.labels == rows.label.tolist()
    assert atlas.region_names == rows.name.fillna("ROI 3455").tolist()
    assert_array_equal(atlas.coords, rows[["x", "y", "z"]])


def test_powers_regions_keep_their_names_and_get_anatomy():
    atlas = named_atlas("power264").take([83, 0])
    assert (atlas.region_names[0], atlas.anatomy[0]) == ("ROI 84", "Temporal_Mid_L")


def test_powers_anatomy_is_the_aal_region_at_each_centre(shared_data):
    image, aal = nibabel.load(shared_data / "atlases/aal_mask_pad.nii.gz"), named_atlas("aal116")
    atlas, names = named_atlas("power264"), dict(zip(aal.labels, aal.region_names, strict=True))
    voxels = nibabel.affines.apply_affine(np.linalg.inv(image.affine), atlas.coords)
    codes = image.get_fdata().squeeze()[tuple(voxels.round().astype(int).T)]
    held = [None if place.startswith("near ") else place for place in atlas.anatomy]
    assert held == [names.get(code) for code in codes]


def test_schaefer_offline_says_what_to_do():
    assert needs_download("schaefer100")
    with pytest.raises(ValueError, match=r"schaefer100 is downloaded.*cannot be reached.*Offline"):
        read_atlas("schaefer100")


def test_schaefer_is_matched_by_xcp_ds_names(schaefer, home):
    header = [name.removeprefix("7Networks_") for name in PARCELS[::-1]]
    run = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 100)), columns=header)
    run.to_csv(home / "run.csv", index=False)
    atlas = load_cohort(home / "run.csv", atlas="schaefer100").atlas
    assert (atlas.region_names, atlas.networks[::99]) == (PARCELS[::-1], ["Default", "Vis"])
    assert_allclose(atlas.coords[-1], [18, -18, -6])
    assert (needs_download("schaefer100"), needs_download("schaefer200")) == (False, True)

    run.columns = [f"17Networks_LH_VisCent_ExStr_{k}" for k in range(100)]
    run.to_csv(home / "run.csv", index=False)
    with pytest.raises(AtlasMismatch, match="order for 17 networks"):
        load_cohort(home / "run.csv", atlas="schaefer100")


def test_spheres_are_not_passed_off_as_parcels(home):
    image = save_image(home / "run.nii", np.random.default_rng(0).normal(size=(12, 12, 6, 5)))
    assert "only its parcels' centres" in " ".join(load_cohort(image.path, atlas="aal90").notes)


@pytest.mark.parametrize(
    ("folder", "atlas", "first"),
    [
        ("athena_aal116", "aal116", "Precentral_L"),
        ("formats/athena", "aal90", "Precentral_L"),
        ("formats/abide", "ho111", "Left Thalamus"),
    ],
)
def test_real_series(shared_data, folder, atlas, first):
    cohort = load_cohort(shared_data / folder, atlas=atlas)
    assert cohort.region_names[0] == first
    # In a resting brain, a region is more like its mirror image than like most others.
    correlation = np.mean([np.corrcoef(run.T) for run in cohort.runs if run.std(0).all()], 0)
    coords = cohort.atlas.coords
    mirrors = np.linalg.norm(coords[:, None] - coords * [-1, 1, 1], axis=2).argmin(axis=1)
    with_mirror = correlation[np.arange(len(coords)), mirrors]
    assert np.mean(with_mirror > np.quantile(correlation, 0.75, axis=1)) > 0.7
