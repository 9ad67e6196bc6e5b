import re
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

import mcvsim
from tests.support import DATA, write


@pytest.mark.parametrize("stored", sorted(DATA.glob("format_*")), ids=lambda path: path.name)
def test_every_released_format_opens_whole(cli, stored):
    shutil.copytree(stored, "old")
    for path in Path("old").glob("*.csv"):
        path.unlink()
    cli("report", "old")
    then = pd.read_csv(stored / "summary.csv")
    pd.testing.assert_frame_equal(pd.read_csv("old/summary.csv")[then.columns], then)
    rows = mcvsim.load_pvalues("old")
    assert (len(rows), rows["error"].count()) == (then["replications"].sum(), then["failures"].sum())
    assert then["failures"].any()
    if (stored / "estimates.csv").exists():
        then = pd.read_csv(stored / "estimates.csv")
        pd.testing.assert_frame_equal(pd.read_csv("old/estimates.csv")[then.columns], then)
        assert len(mcvsim.load_estimates("old")) == then["replications"].sum()


def test_format_1_is_topped_up(cli):
    shutil.copytree(DATA / "format_1", "old")
    config = yaml.safe_load(Path("old/config.yaml").read_text("utf-8"))
    kept = {key: config[key] for key in ("grid", "grids", "seed", "resamples", "stop_above", "contrasts")}
    write("conf/study/again.yaml", yaml.safe_dump(kept | {"methods": ["asy", "per"], "estimators": ["jackknife"]}))
    run = ["run", "--config-dir", "conf", "study=again", f"replications={2 * config['replications']}", "report=false"]
    assert "Reusing" in cli(*run, "n_jobs=1", "output=old").err
    cli(*run, "n_jobs=1", "output=fresh")
    assert Path("old/summary.csv").read_text("utf-8") == Path("fresh/summary.csv").read_text("utf-8")


# The shipped methods of each fixture, and those among them whose results have been corrected since.
REPLAYED = {
    "format_1": ("asy per boot_rescaled ah_r ah_s", "boot_rescaled"),
    "format_2": ("per_jackknife per_robust feltz_miller jackknife robust", "jackknife"),
    "format_3": ("per_jackknife normal_subjects jackknife", "jackknife"),
    "format_4": ("per_jackknife bennett jackknife vangel bca", ""),
}


@pytest.mark.parametrize(
    ("stored", "method"), [(stored, method) for stored, (methods, _) in REPLAYED.items() for method in methods.split()]
)
def test_the_algorithms_still_give_the_stored_results(cli, stored, method):
    """If this fails, raise the version of the method, the distribution or the streams that changed.

    No correction has touched an estimate, or a p-value of groups whose means point one way, so those are equal too.
    """
    shutil.copytree(DATA / stored, "old")
    replay = ["replay", "old", "--scenario", "2", "--method", method, "--replication"]
    printed = "".join(cli(*replay, replication).out for replication in (1, 4, 7, 9))
    pairs = [line.split()[-2:] for line in printed.splitlines() if re.search(r"\s[CB]\s+\S+\s+\S+$", line)]
    assert any(now != "failed" for now, _ in pairs)
    assert [now for now, _ in pairs] == [then for _, then in pairs]
    assert ("has changed since the run" in printed) == (method in REPLAYED[stored][1].split())


def test_intervals_with_the_old_upper_limit_are_never_joined_with_new_ones(cli):
    shutil.copytree(DATA / "format_2", "old")
    config = yaml.safe_load(Path("old/config.yaml").read_text("utf-8"))
    write(
        "conf/study/format_2.yaml",
        yaml.safe_dump({key: config[key] for key in ("axes", "grids", "resamples", "methods", "estimators")}),
    )
    run = ["run", "--config-dir", "conf", "study=format_2", "replications=20", "report=false", "n_jobs=1"]
    then = mcvsim.load_estimates("old").query("estimator == 'jackknife' and parameter == 'C'")
    assert "Reusing" in cli(*run, "output=old").err
    cli(*run, "output=fresh")
    pd.testing.assert_frame_equal(mcvsim.load_estimates("old"), mcvsim.load_estimates("fresh"))
    now = mcvsim.load_estimates("old").query("estimator == 'jackknife' and parameter == 'C'")
    both = then.merge(now, on=["scenario", "df", "group", "replication"]).dropna(subset="upper_x")
    assert both["lower_y"].tolist() == pytest.approx(both["lower_x"].tolist())
    assert (both["upper_y"] > 1.01 * both["upper_x"]).any()
