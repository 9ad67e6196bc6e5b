"""What is up to date is not drawn again."""

from pathlib import Path

from mcvsim.reporting.page import gallery
from mcvsim.workflows import painting


def test_only_what_has_changed_or_is_missing_is_drawn(cli, monkeypatch):
    drawn = []

    def render(draw):
        drawn.append(draw)
        return {"png": b"png %d" % len(drawn), "pdf": b"pdf"}

    def count(*arguments):
        before = len(drawn)
        cli(*arguments)
        return len(drawn) - before

    monkeypatch.setattr(painting, "render", render)
    run = ["run", "grid.mcv=[0.3,[0.3,0.5]]", "replications=30", "resamples=39", "n_jobs=1", "output=out"]
    every = count(*run)
    figures = {path: path.read_bytes() for path in Path("out/figures").iterdir()}
    assert len(figures) == 2 * every > 2
    assert (count(*run), count("report", "out")) == (0, 0)
    assert {path: path.read_bytes() for path in Path("out/figures").iterdir()} == figures
    first, *_, last = sorted(figures)
    first.unlink()
    last.write_bytes(b"edited")
    assert count("report", "out") == 2
    assert count("report", "out", "--alpha", "0.2") >= 2
    assert count(*run, "replications=60") == every
    monkeypatch.setattr(gallery, "_code", lambda: b"another version")
    assert count("report", "out") == every
