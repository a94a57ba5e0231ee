from dataclasses import replace

import pytest

import gwmodels
from gwmodels.workers.journal import JobResult, Journal


def test_a_record_cut_short_anywhere_costs_only_itself(tmp_path):
    path, outcome = tmp_path / "journal.jsonl", JobResult(status="optimal", value=1.0)
    Journal(path).add("first", outcome)
    line = path.read_bytes()
    for length in range(1, len(line) - 1):
        path.write_bytes(line + line.replace(b"first", b"other")[:length])
        Journal(path).add("last", replace(outcome, value=2.0))
        assert {key: entry.value for key, entry in Journal(path).outcomes.items()} == {"first": 1, "last": 2}


@pytest.mark.parametrize(
    ("content", "cause"), [('{"version":99}\n', "upgrade"), ("notes\n", "not a gwmodels")]
)
def test_foreign_records_are_refused_and_left_alone(tmp_path, content, cause):
    (path := tmp_path / "journal.jsonl").write_text(content)
    with pytest.raises(gwmodels.InputError, match=cause):
        Journal(path)
    assert path.read_text() == content
