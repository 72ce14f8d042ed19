"""The whole output folders of XCP-D, fMRIPrep, giga_connectome and CONN."""

import json
from collections import Counter
from pathlib import Path
from zipfile import ZipFile

import numpy as np
import pandas as pd
import pytest
from image_samples import (
    LABELS,
    SPHERES,
    as_file,
    confounds,
    residuals,
    save_image,
    save_table,
    signals,
    volumes,
)
from nibabel import cifti2
from numpy.testing import assert_allclose
from scipy.io import savemat

from lvgm_core import load_cohort
from lvgm_core._utils.monitor import Monitor
from lvgm_core.io.formats import read_file
from lvgm_core.io.formats.sidecars import repetition_time, sidecars_of
from lvgm_core.io.formats.strays import check_name
from lvgm_core.io.log import Log
from lvgm_core.io.table import NotTimeSeries

RUNS = [signals(seed=k) for k in (11, 12, 13)]
NAMES = ["Front_L", "Front_R", "Back_L", "Back_R"]
PREPROC = "space-MNI152NLin2009cAsym_desc-preproc_bold.nii.gz"
RAGGED = "1 2.5 3\n2 3.5 4\n3 1.5\n4 4.5 1\n5 0.5 2\n6 1.5 7\n"


def write(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, "utf-8")
    return path


def save_run(path, run):
    if path.name.endswith(".nii.gz"):
        save_image(path, volumes(run))
    elif path.name.endswith(".ptseries.nii"):
        dense = cifti2.BrainModelAxis.from_surface(np.arange(4), 4, "CortexLeft")
        parcels = [(f"Parcel_{k}", dense[k : k + 1]) for k in range(4)]
        axes = cifti2.SeriesAxis(0, 0.8, len(run)), cifti2.ParcelsAxis.from_brain_models(parcels)
        cifti2.Cifti2Image(run, axes).to_filename(path)
    else:
        save_table(path, pd.DataFrame(run, columns=NAMES))


def said(cohort):
    return " ".join(cohort.notes)


@pytest.mark.parametrize(
    ("atlas", "suffix"),
    [
        ("atlas-Gordon", "timeseries"),
        ("seg-Gordon", "stat-mean_timeseries"),
        ("atlas-Gordon", "stat-mean_timeseries"),
    ],
)
def test_xcpd_writes_a_table_and_cifti(tmp_path, atlas, suffix):
    write(tmp_path / "atlases/atlas-Gordon/space-fsLR_atlas-Gordon_den-32k_dseg.dlabel.nii")
    for label, run in {"_run-1": RUNS[0], "_run-2": RUNS[1], "": np.vstack(RUNS[:2])}.items():
        stem = f"sub-01/func/sub-01_task-rest{label}_space-fsLR"
        save_run(tmp_path / f"{stem}_{atlas}_{suffix}.tsv", run)
        save_run(tmp_path / f"{stem}_{atlas}_den-91k_{suffix}.ptseries.nii", run)
        write(tmp_path / f"{stem}_den-91k_desc-denoised_bold.dtseries.nii")
        write(tmp_path / f"{stem}_{atlas}_den-91k_stat-coverage_boldmap.pscalar.nii")
    cohort = load_cohort(tmp_path)
    assert_allclose(cohort.runs, RUNS[:2])
    assert (cohort.region_names, cohort.tr) == (NAMES, 0.8)
    assert "the CIFTI form of a run" in said(cohort)
    assert_allclose(load_cohort(tmp_path / "**/*.ptseries.nii").runs, RUNS[:2])


ENDINGS = [
    "space-MNI152NLin6Asym_atlas-Gordon_timeseries.tsv",
    "space-MNI152NLin6Asym_seg-Gordon_stat-mean_timeseries.tsv",
    "space-MNI152NLin6Asym_res-2_desc-denoised_bold.nii.gz",
]


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize(
    ("parts", "whole"),
    [
        ({"run-01_": 0, "run-02_": 1, "run-03_": 2}, ""),
        ({"dir-AP_run-1_": 0, "dir-AP_run-2_": 1, "dir-PA_run-1_": 2}, ""),
        ({"dir-AP_run-1_": 0, "dir-AP_run-2_": 1, "dir-AP_run-3_": 2}, "dir-AP_"),
        ({"run-1_": 0}, ""),
        ({"run-2_": 1, "run-3_": 2}, ""),
    ],
)
def test_concatenation_does_not_count_again(tmp_path, ending, parts, whole):
    for label, k in parts.items():
        save_run(tmp_path / f"sub-01_task-rest_{label}{ending}", RUNS[k])
    save_run(tmp_path / f"sub-01_task-rest_{whole}{ending}", np.vstack(RUNS))
    cohort = load_cohort(tmp_path, atlas=SPHERES)
    assert_allclose(cohort.runs, [RUNS[k] for k in parts.values()])
    assert "a concatenation" in said(cohort)


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("labels", [("run-2_", ""), ("run-2_", "run-3_", "")])
def test_unnumbered_run_is_no_concatenation(tmp_path, ending, labels):
    for label, run in zip(labels, RUNS, strict=False):
        save_run(tmp_path / f"sub-01_task-rest_{label}{ending}", run)
    assert_allclose(load_cohort(tmp_path, atlas=SPHERES).runs, RUNS[: len(labels)])


@pytest.mark.parametrize(
    "stray",
    [
        "out/sourcedata/freesurfer/sub-01/mri/intensities.txt",
        "out/sourcedata/scanner/log.txt",
        "out/code/settings.txt",
        "freesurfer-7.3/sub-01/stats/volumes.dat",
        "recon/sub-01/scripts/times.txt",
        "work/fmriprep_25_2_wf/sub_01_wf/acompcor.txt",
    ],
)
def test_fmriprep_s_other_folders_are_not_read(tmp_path, stray):
    for part in ("mri", "surf", "label"):
        (tmp_path / "recon/sub-01" / part).mkdir(parents=True)
    save_run(tmp_path / f"out/sub-01/func/sub-01_task-rest_{PREPROC}", RUNS[0])
    write(tmp_path / stray, RAGGED)
    cohort = load_cohort(tmp_path, atlas=SPHERES)
    assert_allclose(cohort.runs, RUNS[:1])
    assert f"Skipped {stray}: among" in said(cohort)


@pytest.mark.parametrize("folder", ["sourcedata", "sub-01/mri", "results/firstlevel"])
def test_folders_that_only_share_a_name_are_read(tmp_path, folder):
    save_run(tmp_path / folder / "rest.tsv", RUNS[0])
    assert_allclose(load_cohort(tmp_path).runs, RUNS[:1])


def test_sourcedata_is_read_when_asked_for(tmp_path):
    (tmp_path / "sub-01").mkdir()
    save_run(tmp_path / "sourcedata/a/rest.tsv", RUNS[0])
    assert_allclose(load_cohort(tmp_path / "sourcedata").runs, RUNS[:1])


@pytest.mark.parametrize("entity", ["acq-mb", "dir-PA", "rec-moco", "run-2"])
def test_each_image_gets_its_own_confounds(tmp_path, entity):
    expected = []
    for k, stem in enumerate((f"sub-01_task-rest_{entity}", "sub-01_task-rest")):
        save_run(tmp_path / f"{stem}_{PREPROC}", RUNS[k])
        save_table(tmp_path / f"{stem}_desc-confounds_timeseries.tsv", confounds(seed=k))
        expected.append(residuals(RUNS[k], confounds(seed=k).iloc[:, :9]))
    assert_allclose(load_cohort(tmp_path, atlas=SPHERES).runs, expected)


@pytest.mark.parametrize("space", ["MNIInfant_cohort-1", "MNIInfant+2", "MNIPediatricAsym"])
def test_templates_of_children_are_not_adult_space(tmp_path, space):
    save_run(tmp_path / f"out/sub-01_task-rest_space-{space}_desc-preproc_bold.nii.gz", RUNS[0])
    with pytest.raises(ValueError, match=r"is in MNI(Infant|Pediatric)\S* space but toy"):
        load_cohort(tmp_path, atlas=SPHERES)
    labels = save_image(tmp_path / "labels.nii", LABELS).path
    assert f"in {space.split('_')[0]} space" in said(load_cohort(tmp_path, atlas=labels))
    save_run(tmp_path / "out/sub-01_task-rest_space-MNIcustom_desc-preproc_bold.nii.gz", RUNS[1])
    assert_allclose(load_cohort(tmp_path, atlas=SPHERES).runs, RUNS[1:2])


def test_giga_connectome_has_one_sidecar_for_a_scan(tmp_path):
    name = "sub-1/func/sub-1_task-rest_run-{}_{}desc-denoise{}_timeseries.{}".format
    for k, strategy, scrubbed in [(1, "Scrubbing.2", 40), (2, "Scrubbing.2", 0), (2, "Other", 9)]:
        sidecar = {"NumberOfVolumesDiscardedByMotionScrubbing": scrubbed, "SamplingFrequency": 0.5}
        write(tmp_path / name(k, "", strategy, "json"), json.dumps(sidecar))
        save_table(tmp_path / name(k, "seg-MIST4_", "Scrubbing.2", "tsv"), pd.DataFrame(RUNS[k]))
    cohort = load_cohort(tmp_path)
    assert_allclose(cohort.runs, RUNS[1:])
    assert cohort.tr == 2
    assert f"(40 in {name(1, 'seg-MIST4_', 'Scrubbing.2', 'tsv')})" in said(cohort)


@pytest.mark.parametrize(
    ("sidecar", "tr"),
    [
        ({"SamplingFrequency": 1 / 0.72}, 0.72),
        ({"SamplingFrequency": 0.5, "RepetitionTime": 3}, 3),
        ({"SamplingFrequency": "TR"}, None),
        ({"SamplingFrequency": 0}, None),
        ({"SamplingFrequency": 2, "Setting": {}}, None),
    ],
)
def test_sampling_frequency(tmp_path, sidecar, tr):
    write(tmp_path / "sub-1_timeseries.json", json.dumps(sidecar))
    assert repetition_time(as_file(tmp_path / "sub-1_seg-A_timeseries.tsv")) == tr


REGIONS = [f"atlas.{name}" for name in NAMES]


def save_conn_table(path, tissues, regions):
    table = pd.DataFrame(np.vstack(RUNS[:2]), columns=regions)
    for k, tissue in enumerate(tissues):
        table.insert(k, tissue, signals(80, seed=k)[:, 0])
    table.insert(0, "SessionNumber", np.repeat([1, 2], 40))
    table.to_csv(path, index=False)


def save_conn_mat(path, run, **variables):
    data, xyz = np.empty((2, 5), object)
    data[:], xyz[:] = [run[:, [k]] for k in (0, 0, 1, 2, 3)], [np.full(3, k) for k in range(5)]
    path.parent.mkdir(parents=True, exist_ok=True)
    names = np.array(["Grey Matter", *REGIONS], object)
    savemat(path, {"data": data, "names": names, "xyz": xyz, **variables})


@pytest.mark.parametrize(
    ("name", "tissues", "suffix"),
    [
        ("dROI_Subject001.csv", ["Grey Matter_1", "White Matter_1", "White Matter_2"], "_1"),
        ("renamed.csv", ["GreyMatter_1", "WhiteMatter_1", "CSF_1", "CSF_2"], "_1"),
        ("renamed.csv", ["Grey Matter", "White Matter_1", "White Matter_2", "CSF"], ""),
        ("renamed.csv", ["Grey Matter 1", "White Matter 1"], " 1"),
        ("dROI_Subject001.csv", [], "_1"),
    ],
)
def test_conn_s_table(tmp_path, name, tissues, suffix):
    save_conn_table(tmp_path / name, tissues, [region + suffix for region in REGIONS])
    cohort = load_cohort(tmp_path)
    assert_allclose(cohort.runs, RUNS[:2])
    assert cohort.region_names == REGIONS
    assert ("tissue signals" in said(cohort)) == bool(tissues)


@pytest.mark.parametrize(
    ("tissue", "regions"),
    [("CSF_1", ["Vis", "Mot"]), ("CSF", ["Vis_1", "Vis_2", "Mot_1", "Mot_2"])],
)
def test_conn_s_components_and_numbered_regions(tmp_path, tissue, regions):
    header = ["Vis_1", "Vis_2", "Mot_1", "Mot_2"]
    save_conn_table(tmp_path / "dROI_Subject001.csv", [tissue], header)
    cohort = load_cohort(tmp_path)
    assert cohort.region_names == regions
    assert_allclose(cohort.runs[1], RUNS[1][:, :: 4 // len(regions)])


def test_conn_project(tmp_path):
    results, joined = tmp_path / "conn_a/results", np.vstack(RUNS[:2])
    savemat(tmp_path / "conn_a.mat", {"CONN_x": {"values": RUNS[2]}})
    save_conn_mat(tmp_path / "conn_a/data/ROI_Subject001_Session001.mat", RUNS[2])
    assert "before denoising" in said(load_cohort(tmp_path))
    write(results / "firstlevel/SBC_01/sources.txt", RAGGED)
    save_conn_mat(results / "preprocessing/ROI_Subject001_Condition001.mat", joined)
    cohort = load_cohort(tmp_path)
    assert_allclose(cohort.runs, [joined])
    assert "joined end to end" in said(cohort)
    save_conn_table(results / "preprocessing/dROI_Subject001.csv", [], REGIONS)
    assert_allclose(load_cohort(tmp_path).runs, RUNS[:2])
    path = results / "preprocessing/ROI_Subject001_Condition000.mat"
    save_conn_mat(path, joined, data_sessions=np.repeat([1, 2], 40))
    cohort = load_cohort(tmp_path)
    assert_allclose(cohort.runs, RUNS[:2])
    assert cohort.atlas.name == "CONN"
    assert "joined end to end" not in said(cohort)


@pytest.mark.parametrize(
    ("name", "text", "role"),
    [
        ("NYU_phenotypic.csv", "", "participants"),
        ("people.csv", "id,age,iq\n1,9,90\n2,8,99\n3,7,95", "participants"),
        ("sub-1_task-a_outliers.tsv", "", "confounds"),
        ("sub-1_task-a_design.tsv", "", "confounds"),
        ("nuisance.csv", "trans_x,rot_x\n0.1,0.2\n0.3,0.1", "confounds"),
        ("sub-1_task-a_events.tsv", "", "events"),
        ("blocks.csv", "name,onset,duration\na,1,2\nb,5,2", "events"),
        ("atlas-Gordon_den-32k_dseg.dlabel.nii", "", "atlas"),
        ("sub-1_seg-DiFuMo64_probseg.nii.gz", "", "atlas"),
        ("places.csv", "name,x,y,z\na,1,2,3\nb,4,2,1", "atlas"),
        ("sub-1_space-T1w_dseg.nii.gz", "", "other"),
        ("sub-1_bold.dtseries.nii", "", "run"),
        ("README.txt", "", "other"),
    ],
)
def test_skipped_file_has_a_role(tmp_path, name, text, role):
    file = as_file(write(tmp_path / name, text))
    with pytest.raises(NotTimeSeries) as skipped:
        check_name(file) or read_file(file, Log(), None, Monitor())
    assert skipped.value.role == role


def test_sidecars_of_a_run(tmp_path):
    own = [
        "task-a_bold.json",
        "sub-1/func/sub-1_task-a_seg-A_timeseries.json",
        "sub-1/func/sub-1_task-a_desc-denoised_bold.json",
        "sub-1/func/sub-1_task-a_desc-filtered_motion.tsv",
        "sub-1/func/sub-1_task-a_outliers.tsv",
    ]
    others = [
        "task-b_bold.json",
        "sub-1/func/sub-1_task-a_seg-B_timeseries.json",
        "sub-1/func/sub-1_task-a_run-2_outliers.tsv",
        "sub-1/func/sub-1_task-a_acq-mb_desc-confounds_timeseries.tsv",
    ]
    paths = [write(tmp_path / name) for name in own + others]
    found = sidecars_of(as_file(tmp_path / "sub-1/func/sub-1_task-a_seg-A_timeseries.tsv"))
    assert sorted(found) == sorted(paths[: len(own)])


@pytest.mark.parametrize("source", ["study", "study.zip"])
def test_a_folder_is_not_listed_for_every_run(tmp_path, monkeypatch, source):
    with ZipFile(tmp_path / "study.zip", "w") as archive:
        for k in range(30):
            save_run(path := tmp_path / f"study/sub-{k}_task-a_timeseries.tsv", signals(seed=k))
            archive.write(path, path.name)
    listed, iterdir = Counter(), Path.iterdir
    monkeypatch.setattr(Path, "iterdir", lambda path: listed.update([path]) or iterdir(path))
    assert load_cohort(tmp_path / source).n_runs == 30
    assert 0 < max(listed.values()) < 5
