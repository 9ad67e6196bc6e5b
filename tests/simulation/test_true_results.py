"""A user's statistic gets the p-value that it should, and a folder shows only what is true."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mcvsim
from mcvsim import warden
from mcvsim.reporting.page.output import Outputs
from mcvsim.simulation.isolation import sandbox
from mcvsim.workflows import jobs, painting
from tests.support import COMMAND, ROOT, SMALL, normal_groups, write, write_method

pytestmark = pytest.mark.filterwarnings("ignore::mcvsim.McvWarning")

FORMS = {
    "log_mcv": lambda factor: lambda log_mcv: factor * np.ptp(log_mcv, axis=1),
    "moments": lambda factor: (
        lambda mean, covariance: factor * np.ptp(covariance[..., 0, 0] / mean[..., 0] ** 2, axis=1)
    ),
    "groups": lambda factor: lambda groups: factor * abs(np.ptp(groups[0]) - np.ptp(groups[1])),
}


@settings(max_examples=12, derandomize=True, deadline=None)
@given(exponent=st.integers(-150, 150), is_tied=st.booleans())
@pytest.mark.parametrize(
    ("form", "estimator"),
    [("log_mcv", "classical"), ("log_mcv", "jackknife"), ("moments", "classical"), ("groups", "classical")],
)
def test_a_positive_factor_changes_no_pvalue(form, estimator, exponent, is_tied):
    groups = [x.round(0 if is_tied else 9) for x in normal_groups([7, 7], 1, mean=9.0)]
    plain, scaled = (
        mcvsim.resampling_test(groups, FORMS[form](factor), estimator=estimator, n_resamples=199, rng=1).pvalue
        for factor in (1.0, 1.7 * 10.0**exponent)
    )
    assert scaled == plain


def test_a_one_sided_statistic_has_the_floor_of_one_split_in_twenty():
    groups = [[5, 10, 15.5], [10, 10.1, 10.25]]
    one_sided = mcvsim.resampling_test(
        groups, lambda log_mcv: log_mcv[:, 0] - log_mcv[:, 1], estimator="jackknife", rng=1
    )
    two_sided = mcvsim.resampling_test(groups, lambda log_mcv: np.ptp(log_mcv, axis=1), estimator="jackknife", rng=1)
    assert (one_sided.pvalue, two_sided.pvalue) == pytest.approx((0.05, 0.1), abs=0.01)


CACHED = """
import numba
from helper import sign
@numba.njit(cache=True)
def gap(log_mcv):
    return sign() * (log_mcv[:, 1] - log_mcv[:, 0])
"""


@pytest.mark.slow
def test_an_edited_helper_is_not_served_from_numbas_cache(cli):
    write("mine.py", CACHED)
    powers = []
    for sign in ("+1.0", "-1.0"):
        write("helper.py", f"import numba\n@numba.njit\ndef sign():\n    return {sign}\n")
        cli("run", *SMALL, "methods=[mine]", "method.mine.statistic=mine.gap", "grid.mcv=[[0.1,0.5]]", "output=out")
        powers.append(pd.read_csv("out/summary.csv")["percent"].item())
    assert powers == [100, 0]


@pytest.mark.slow
def test_a_compiled_statistic_that_raises_keeps_no_resamples():
    import numba

    @numba.njit
    def sometimes_undefined(groups):
        return 1 / int(groups[0][0, 0] < groups[0][1:9, 0].max())

    groups = [np.sort(x, axis=0) for x in normal_groups([200, 200], 2)]
    sizes = []
    for _ in range(40):
        assert mcvsim.resampling_test(groups, sometimes_undefined, n_resamples=999, rng=1, rescale=True).n_resamples
        sizes.append(psutil.Process().memory_info().rss)
    assert sizes[-1] - sizes[4] < 100e6  # each call draws 6 MB of resamples


def test_a_guest_that_leaks_is_replaced(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(sandbox, "_MOST_LEAKED_BYTES", 20e6)
    source = "import os, pathlib\nkept = []\ndef test(*data):\n    kept.append(b'x' * 2**20)\n"
    write_method(tmp_path, "own", source + "    pathlib.Path(f'pid-{os.getpid()}').touch()\n    return 0.5")
    cli("run", "--config-dir", "conf", "methods=[own]", *SMALL, "replications=60", "chunk_size=10")
    assert len(list(Path().glob("pid-*"))) > 1


def test_other_processes_are_not_read_and_a_failed_clean_up_costs_no_results(cli, tmp_path, monkeypatch):
    def fail(*arguments):
        raise SystemError

    write_method(tmp_path, "own", "def test(*data):\n    return 0.5")
    monkeypatch.setattr(psutil.Process, "environ", fail)
    for folder in ("first", "second"):
        cli("run", "--config-dir", "conf", "methods=[own]", *SMALL, f"output={folder}")
        assert Path(folder, "summary.csv").exists()
        monkeypatch.setattr(warden, "end_families", fail)


def test_a_job_array_may_hold_logs_but_not_a_file_that_the_report_would_replace(cli):
    for seed in (1, 2):
        cli("run", *SMALL, f"seed={seed}", f"grid.d=[{seed}]", f"output=parts/{seed}")
    for name in ("slurm-1.out", ".DS_Store", "summary.csv"):
        write(f"parts/{name}", "mine")
    assert "summary.csv" in cli("report", "parts", status=2).err
    Path("parts/summary.csv").unlink()
    assert "Nothing was pooled" in cli("report", "parts", "--pool-seeds").out
    assert Path("parts/slurm-1.out").read_text("utf-8") == "mine"


def test_an_interrupted_rerun_marks_the_old_summary(cli, monkeypatch):
    cli("run", *SMALL, "output=out")
    before = Path("out/summary.csv").read_bytes()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(jobs, "simulate", lambda *_: (_ for _ in ()).throw(KeyboardInterrupt))
        cli("run", *SMALL, "grid.d=[2]", "output=out")
    assert not Path("out/summary.csv").exists()
    assert Path("out/summary.outdated.csv").read_bytes() == before
    cli("run", *SMALL, "grid.d=[2]", "output=out")
    assert list(Path("out").rglob("*outdated*")) == []


def test_a_changed_matplotlibrc_redraws_the_figures(cli, monkeypatch):
    drawn = []
    monkeypatch.setattr(painting, "render", lambda draw: drawn.append(draw) or {"png": b"", "pdf": b""})
    counts = []
    for width in (1, 1, 2):
        write("matplotlibrc", f"lines.linewidth: {width}")
        cli("run", *SMALL, "report=true", "output=out")
        counts.append(len(drawn))
    assert 0 < counts[0] == counts[1] == counts[2] / 2


def second_name(path, name):
    """As where names ignore case: one file under two names."""
    if not path.with_name(name).exists():
        os.link(path, path.with_name(name))


def test_files_are_compared_by_identity():
    earlier = Outputs(Path("out"))
    for name in ("comparison.csv", "tables/Pilot.csv"):
        earlier.write(name, "old")
    earlier.close()
    second_name(Path("out/comparison.csv"), "Comparison.csv")
    later = Outputs(Path("out"))
    with pytest.raises(mcvsim.InputError, match="would replace"):
        later.protect(Path("out/Comparison.csv"))
    Path("out/tables/Pilot.csv").unlink()
    later.write("tables/pilot.csv", "new")
    second_name(Path("out/tables/pilot.csv"), "Pilot.csv")
    later.close()
    assert Path("out/tables/Pilot.csv").read_text("utf-8") == "new"


@pytest.mark.parametrize("ending", ["\n", "\r\n"])
def test_a_yaml_error_names_its_line_and_folded_text_stays_whole(cli, ending):
    Path("conf/study").mkdir(parents=True)
    Path("conf/study/bad.yaml").write_bytes(ending.join(["title: a", "methods: [asy]", "seed: 1: 2"]).encode())
    Path("conf/study/good.yaml").write_bytes(ending.join(["title: >-", "  two", "  words"]).encode())
    assert "line 3," in cli("run", "--config-dir", "conf", "study=bad", status=2).err
    assert "good: two words" in cli("run", "--config-dir", "conf", "study=good", *SMALL).out


def test_a_closed_pipe_of_windows_ends_quietly():
    script = (
        f"import mcvsim.cli.main as m\ndef run(arguments):\n    raise OSError({errno.EINVAL}, 'Invalid argument')\n"
    )
    result = subprocess.run([COMMAND[0], "-c", script + "m.run = run\nm.main()"], capture_output=True)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("python", "advice"),
    [
        ((14, "darwin", "x86_64"), "3.11 to 3.13"),
        ((13, "win32", "win-arm64"), "for x64"),
        ((10, "linux", "x86_64"), "to 3.15"),
    ],
)
def test_the_set_up_says_which_python_has_wheels(monkeypatch, python, advice):
    monkeypatch.syspath_prepend(ROOT / "scripts")
    monkeypatch.delitem(sys.modules, "environment", raising=False)
    from environment import obstacle

    assert advice in obstacle(*python)
    assert obstacle(13, "darwin", "x86_64") == obstacle(15, "darwin", "arm64") == ""
