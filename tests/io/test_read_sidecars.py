from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from image_samples import MOTION, as_file, save_image, save_table
from numpy.testing import assert_allclose

from lvgm_core.io.boundary import Boundary
from lvgm_core.io.formats.sidecars import head_motion, repetition_time

PARAMETERS = np.array(
    [[0, 0, 0, 0, 0, 0], [0.1, -0.2, 0, 0.01, 0, 0], [0.1, 0, 0, 0.01, 0, -0.002]]
)
DISPLACEMENT = [0, 0.8, 0.3]


def test_nearest_sidecar_wins(tmp_path):
    folder = tmp_path / "study/sub-1/func"
    file = save_image(folder / "sub-1_task-a_bold.nii", np.ones((2, 2, 2, 3)), tr=3)
    for path, content, expected in [
        (tmp_path / "task-a_bold.json", '{"RepetitionTime": 9}', 3),
        (tmp_path / "study/task-b_bold.json", '{"RepetitionTime": 9}', 3),
        (tmp_path / "study/task-a_bold.json", '{"RepetitionTime": 2}', 2),
        (folder / "sub-1_task-a_run-2_bold.json", '{"RepetitionTime": 9}', 2),
        (folder / "sub-1_task-a_bold.json", '{"RepetitionTime": ', 2),
        (folder / "sub-1_task-a_bold.json", '{"RepetitionTime": true}', 2),
        (folder / "sub-1_task-a_bold.json", '{"RepetitionTime": 0.8}', 0.8),
    ]:
        path.write_text(content, "utf-8")
        assert repetition_time(as_file(file.path)) == expected
    assert repetition_time(as_file(folder / "sub-1_task-a_seg-X_timeseries.tsv")) == 0.8


@pytest.mark.parametrize(
    ("step", "unit", "expected"),
    [
        (0.72, "sec", 0.72),
        (720, "msec", 0.72),
        (1, "sec", 1),
        (1, "unknown", None),
        (1500, "sec", None),
    ],
)
def test_header(tmp_path, step, unit, expected):
    file = save_image(tmp_path / "run.nii.gz", np.ones((2, 2, 2, 3)), tr=step, unit=unit)
    assert repetition_time(file) == expected


@pytest.mark.parametrize("ending", ["desc-confounds_timeseries", "desc-filtered_motion", "motion"])
@pytest.mark.parametrize(
    "table",
    [
        pd.DataFrame({"framewise_displacement": [np.nan, 0.8, 0.3], "csf": 1}),
        pd.DataFrame(PARAMETERS, columns=MOTION),
    ],
)
def test_motion_comes_from_the_same_run(tmp_path, ending, table):
    save_table(tmp_path / f"sub-1_run-1_{ending}.tsv", table)
    assert_allclose(
        head_motion(as_file(tmp_path / "sub-1_run-1_seg-X_timeseries.tsv")), DISPLACEMENT
    )
    assert head_motion(as_file(tmp_path / "sub-1_run-10_seg-X_timeseries.tsv")) is None


def test_spm_and_fsl_order_their_parameters_differently(tmp_path):
    np.savetxt(tmp_path / "rp_a.txt", PARAMETERS)
    np.savetxt(tmp_path / "b.par", PARAMETERS[:, [3, 4, 5, 0, 1, 2]])
    assert_allclose(head_motion(as_file(tmp_path / "a.nii")), DISPLACEMENT)
    assert_allclose(head_motion(as_file(tmp_path / "b.nii.gz")), DISPLACEMENT)


def test_displacement_agrees_with_fmriprep(tmp_path, shared_data):
    table = pd.read_csv(
        shared_data / "formats/fmriprep/test_desc-confounds_regressors.tsv", sep="\t"
    )
    save_table(tmp_path / "sub-1_motion.tsv", table[MOTION])
    trace = head_motion(as_file(tmp_path / "sub-1_bold.nii"))
    # The sample contradicts itself twice: its first frame's parameters have been zeroed, and the
    # displacement in row 11 is 0.02 more than its own derivative columns add up to.
    rows = np.setdiff1d(np.arange(30), [0, 1, 11])
    assert_allclose(trace[rows], table["framewise_displacement"][rows], atol=1e-6)


def test_sidecars_outside_the_boundary_are_not_read(tmp_path, symlinks):
    (folder := tmp_path / "sub-1").mkdir()
    (tmp_path / "bold.json").write_text('{"RepetitionTime": 2}', "utf-8")
    save_table(tmp_path / "elsewhere.tsv", pd.DataFrame(PARAMETERS, columns=MOTION))
    (folder / "sub-1_motion.tsv").symlink_to(tmp_path / "elsewhere.tsv")
    free = as_file(folder / "sub-1_timeseries.tsv")
    assert repetition_time(free) == 2
    assert_allclose(head_motion(free), DISPLACEMENT)
    confined = replace(free, boundary=Boundary(folder))
    assert repetition_time(confined) is None
    assert head_motion(confined) is None
