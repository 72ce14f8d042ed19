"""Folders of simulated images, through `load_cohort`."""

import shutil

import numpy as np
import pytest
from image_samples import (
    CENTRES,
    LABELS,
    SPHERES,
    confounds,
    residuals,
    save_image,
    save_table,
    signals,
    volumes,
)
from nibabel import cifti2
from numpy.testing import assert_allclose

from lvgm_core import FusedLatentGraph, load_cohort


@pytest.fixture
def fmriprep(tmp_path):
    root = tmp_path / "fmriprep"
    table = confounds()
    table.loc[20, "framewise_displacement"] = 0.9
    for k in (1, 2, 3):
        stem, data = f"sub-{k}/func/sub-{k}_task-rest", volumes(signals(seed=k + 5))
        for space, values in {"MNI152NLin2009cAsym": data, "T1w": data[::-1]}.items():
            save_image(root / f"{stem}_space-{space}_desc-preproc_bold.nii.gz", values)
            save_image(root / f"{stem}_space-{space}_desc-brain_mask.nii.gz", LABELS)
            (root / f"{stem}_space-{space}_desc-preproc_bold.json").write_text(
                '{"RepetitionTime": 0.8}', "utf-8"
            )
        save_image(root / f"sub-{k}/anat/sub-{k}_desc-preproc_T1w.nii.gz", LABELS)
        save_table(
            root / f"{stem}_desc-confounds_timeseries.tsv",
            table.assign(std_dvars=3 if k == 3 else 1),
        )
        np.savetxt(root / f"{stem}_desc-MELODIC_mixing.tsv", signals(seed=k), delimiter="\t")
        np.savetxt(
            root / f"sub-{k}/anat/sub-{k}_from-T1w_to-fsnative_mode-image_xfm.txt", signals(4)
        )
    (root / "participants.tsv").write_text(
        "participant_id\tage\nsub-2\t30\nsub-1\t20\nsub-3\t9", "utf-8"
    )
    return root


@pytest.mark.parametrize(("atlas", "zipped"), [("xyz.txt", False), ("blocks.nii.gz", True)])
def test_fmriprep_folder_to_a_fit(fmriprep, tmp_path, atlas, zipped):
    np.savetxt(tmp_path / "xyz.txt", CENTRES)
    save_image(tmp_path / "blocks.nii.gz", LABELS)
    source = shutil.make_archive(tmp_path / "upload", "zip", fmriprep) if zipped else fmriprep
    cohort = load_cohort(source, atlas=atlas, within=tmp_path)
    assert cohort.run_ids == ["sub-1_task-rest", "sub-2_task-rest"]
    assert cohort.participants["age"].tolist() == [20, 30]
    assert (cohort.tr, cohort.motion[1][20]) == (0.8, 0.9)
    keep = np.arange(40) != 20
    assert np.isnan(cohort.runs[1][20]).all()
    assert_allclose(
        cohort.runs[1][keep], residuals(signals(seed=7)[keep], confounds().iloc[keep, :9])
    )
    assert "0 of 40 frames are left" in " ".join(cohort.notes)
    assert FusedLatentGraph().fit(cohort).theta_.shape == (4, 4)


def test_images_need_an_atlas(fmriprep):
    with pytest.raises(ValueError, match="needs an atlas"):
        load_cohort(fmriprep)


def test_plain_images_are_named_without_their_endings(tmp_path):
    for k, name in enumerate(["anna.nii.gz", "ben.nii"]):
        save_image(tmp_path / name, volumes(signals(seed=k)), tr=2)
    cohort = load_cohort(tmp_path, atlas=SPHERES)
    assert (cohort.run_ids, cohort.region_names, cohort.tr) == (["anna", "ben"], list("abcd"), 2)


def test_cifti_folder(tmp_path):
    dense = cifti2.BrainModelAxis.from_surface(np.arange(4), 4, "CortexLeft")
    parcels = cifti2.ParcelsAxis.from_brain_models(
        [(n, dense[k : k + 1]) for k, n in enumerate("wxyz")]
    )
    for ending, axis in {"ptseries": parcels, "dtseries": dense}.items():
        image = cifti2.Cifti2Image(signals(), (cifti2.SeriesAxis(0, 0.72, 40), axis))
        image.to_filename(tmp_path / f"sub-1_bold.{ending}.nii")
    cohort = load_cohort(tmp_path)
    assert (cohort.run_ids, cohort.region_names, cohort.tr) == (["sub-1"], list("wxyz"), 0.72)


def test_an_image_beside_its_unpacked_copy_counts_once(tmp_path):
    for name in ("rest.nii", "rest.nii.gz"):
        save_image(tmp_path / name, volumes(signals()))
    assert load_cohort(tmp_path, atlas=SPHERES).n_runs == 1
    save_image(tmp_path / "rest.nii", volumes(signals(seed=1)))
    cohort = load_cohort(tmp_path, atlas=SPHERES)
    assert cohort.n_runs == 2
    assert any("versions of the same runs" in note for note in cohort.notes)


def test_a_long_image_reports_progress_as_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr("lvgm_core.io.formats.masking._BLOCK", 10 * LABELS.size)
    save_image(tmp_path / "rest.nii", volumes(signals()))
    seen = []
    load_cohort(tmp_path, atlas=SPHERES, progress=seen.append)
    assert seen == sorted(seen)
    assert any(0.2 < fraction < 0.8 for fraction in seen)
