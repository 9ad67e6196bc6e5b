import errno
import json
from pathlib import Path

import pandas as pd
import pytest

import mcvsim
from mcvsim.methods.wald_type import Wald
from mcvsim.simulation.scenarios import streams
from mcvsim.storage.folder import locked
from tests.support import SMALL, chunks, write_method

pytestmark = pytest.mark.slow

RUN = ["run", *SMALL, "grid.mcv=[0.3,[0.3,0.5]]", "chunk_size=10"]


def summary(folder):
    return Path(folder, "summary.csv").read_text("utf-8")


def stamps(folder):
    return {path: path.stat().st_mtime_ns for path in chunks(folder)}


def pvalues(folder):
    return (
        mcvsim.load_pvalues(folder).set_index(["scenario", "method", "replication", "parameter"])["pvalue"].sort_index()
    )


def test_workers_chunks_order_and_other_methods_change_no_result(cli):
    methods = "methods=[asy,per,ah_r,boot_rescaled]"
    cli(*RUN, methods, "output=one")
    cli(*RUN, methods, "output=two", "n_jobs=2", "chunk_size=7")
    assert summary("one") == summary("two")
    cli(*RUN, "methods=[ah_r,per]", "grid.mcv=[[0.3,0.5],0.3]", "chunk_size=null", "output=three")
    assert pvalues("three").equals(pvalues("one").loc[pvalues("three").index])


@pytest.mark.parametrize(("more", "new"), [("replications=55", 8), ("methods=[asy,per,boot]", 8), ("grid.d=[3,2]", 16)])
def test_a_top_up_computes_only_what_is_missing_and_equals_a_fresh_run(cli, more, new):
    cli(*RUN, "output=grown")
    before = stamps("grown")
    assert "Reusing 160 of" in cli(*RUN, more, "output=grown").err
    assert stamps("grown").items() >= before.items()
    assert len(stamps("grown")) == len(before) + new
    cli(*RUN, more, "output=fresh")
    assert summary("grown") == summary("fresh")


def test_a_smaller_run_deletes_nothing_and_equals_a_fresh_one(cli):
    cli(*RUN, "output=out")
    before, less = stamps("out"), ["replications=15", "grid.mcv=[0.3]", "methods=[per]", "alpha=0.2"]
    cli(*RUN, *less, "output=out")
    cli(*RUN, *less, "output=fresh")
    assert (stamps("out"), summary("out")) == (before, summary("fresh"))
    assert pvalues("out").equals(pvalues("fresh"))


@pytest.mark.parametrize(
    ("change", "reason", "asy_too"),
    [
        ("seed=2", "seed changed from 1 to 2", True),
        ("resamples=19", "resamples changed from 39 to 19", False),
        ("stop_above=0.1", "stop_above changed", False),
        ("method.per.variant=vv", "its settings changed (variant)", False),
        ("distribution.t5.df=9", "the distribution t5 changed", True),
        ("covariance.ar1.rho=0.1", "the covariance ar1 changed", True),
        ("contrasts={group:[[1,-1]]}", "the contrasts changed", True),
    ],
)
def test_a_changed_setting_is_recomputed_and_named(cli, change, reason, asy_too):
    run = [*RUN, "grid.distribution=[t5]", "grid.covariance=[ar1]"]
    cli(*run, "output=out")
    notes = cli(*run, change, "output=out").err
    assert f"Recomputing per in 2 scenarios: {reason}" in notes
    assert ("Recomputing asy" in notes) == asy_too
    cli(*run, change, "output=fresh")
    assert pvalues("out").equals(pvalues("fresh"))


@pytest.mark.parametrize("axis", ["distribution.t5.df=[5,9]", "method.per.variant=[vn,vv]"])
def test_the_values_of_an_axis_are_not_taken_for_a_change(cli, axis):
    run = [*RUN, "grid.distribution=[t5]", "methods=[per]", f"axes.{axis}"]
    cli(*run)
    notes = [line for line in cli(*run, "resamples=19").err.splitlines() if line.startswith("Recomputing")]
    assert [note.split(". ")[0] for note in notes] == [
        "Recomputing per in 4 scenarios: resamples changed from 39 to 19"
    ]


def test_a_new_algorithm_or_random_stream_is_recomputed(cli, monkeypatch):
    cli(*RUN)
    monkeypatch.setattr(Wald, "version", 99)
    assert "its algorithm changed" in cli(*RUN).err
    monkeypatch.setattr(streams, "signature", lambda: "other")
    assert "the random streams changed" in cli(*RUN).err


def test_an_edit_to_a_users_helper_is_recomputed(cli, tmp_path):
    write_method(tmp_path, "mine", "from my_helper import P\ndef test(groups, contrast, rng):\n    return P\n")
    for p, rate in ((0.01, 100), (0.99, 0)):
        Path("my_helper.py").write_text(f"P = {p}")
        notes = cli(*RUN, "--config-dir", "conf", "methods=[mine]", "output=out").err
        assert set(pd.read_csv("out/summary.csv")["percent"]) == {rate}
    assert "its source code changed" in notes


@pytest.mark.parametrize("damage", [lambda raw: raw[:100], lambda raw: b"", lambda raw: raw[:200] + b"?" + raw[201:]])
def test_a_damaged_chunk_is_left_out_then_recomputed(cli, damage):
    cli(*RUN, "output=out")
    whole, victim = summary("out"), chunks("out")[1]
    victim.write_bytes(damage(victim.read_bytes()))
    assert "Recomputing 1 damaged chunk" in cli(*RUN, "output=out").err
    assert summary("out") == whole


def test_a_damaged_manifest_loses_nothing(cli):
    cli(*RUN, "output=out")
    Path("out/mcvsim.json").write_text("{")
    assert "damaged" in cli("report", "out", status=2).err
    assert "Reusing 160 of 160" in cli(*RUN, "output=out").err


def test_a_full_disk_stops_the_run_and_the_same_command_continues(cli, monkeypatch):
    write = Path.write_bytes

    def fill_up(path, content):
        if len(chunks("out")) >= 5:
            write(path, content[:10])
            raise OSError(errno.ENOSPC, "No space left on device")
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill_up)
        assert "No space left on device" in cli(*RUN, "output=out", status=1).err
    assert "Reusing 50 of 160" in cli(*RUN, "output=out").err
    cli(*RUN, "output=fresh")
    assert summary("out") == summary("fresh")


def test_a_folder_in_use_is_refused(cli):
    with locked(Path("out")):
        assert "Another run is using" in cli(*RUN, "output=out", status=2).err


def test_someone_elses_folder_is_left_alone(cli):
    Path("out").mkdir()
    Path("out/summary.csv").write_text("mine")
    assert "holds other files (summary.csv)" in cli(*RUN, "output=out", status=2).err
    assert [(path.name, path.read_text("utf-8")) for path in Path("out").iterdir()] == [("summary.csv", "mine")]


def test_a_newer_format_is_refused(cli):
    Path("out").mkdir()
    Path("out/mcvsim.json").write_text(json.dumps({"format": 99}))
    for command in ([*RUN, "output=out"], ["report", "out"], ["replay", "out"]):
        assert "format 99, from a newer mcvsim" in cli(*command, status=2).err


def test_a_dry_run_forecasts_and_writes_nothing(cli):
    printed = cli("run", "study=table2", "dry_run=true").out
    assert "12 scenarios, 6 methods" in printed
    assert "144,000 p-values" in printed
    assert not list(Path().iterdir())
