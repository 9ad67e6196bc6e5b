"""What release 1.1.0 printed as JSON for the files that it read rightly: every record, key and number stays."""

import json
import shlex

import pytest

from tests.support import DATA, ROOT

RELEASED = [json.loads(line) for line in (DATA / "answers_of_1_1.jsonl").read_text("utf-8").splitlines()]


@pytest.mark.parametrize("released", RELEASED, ids=lambda released: released["arguments"].rpartition("data/")[2][-60:])
def test_an_answer_stays(cli, released):
    file, *flags = shlex.split(released["arguments"])
    found = json.loads(cli("test", ROOT / file, *flags, "--resamples", "199", "--format", "json").out)
    for part in ("groups", "tests", "posthoc"):
        keys, *rows = released[part] or [[]]
        assert len(found[part]) == len(rows)
        for record, row in zip(found[part], rows, strict=True):
            assert list(record)[: len(keys)] == keys
            expected = dict(zip(keys, row, strict=True))
            assert bool(record.pop("caveat", "")) == bool(expected.pop("caveat", ""))
            if expected.get("interval") == "jackknife":  # C's upper limit was too low, and is corrected outwards
                end, sign = ("upper", 1) if expected["parameter"] == "C" else ("lower", -1)
                assert sign * record[end] >= sign * expected.pop(end) - 1e-7 * record[end]
            if part == "posthoc" and expected["method"] == "per_jackknife":  # so is a ratio's limit far from 1
                end, sign = ("upper", 1) if expected["estimate"] > 1 else ("lower", -1)
                assert sign * record[end] >= sign * expected.pop(end) - 1e-7 * record[end]
            for key, value in expected.items():
                assert record[key] == (pytest.approx(value, rel=1e-7) if isinstance(value, float) else value), key
