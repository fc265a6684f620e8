"""Sweeps that are cut short, and go on."""

import json
import random
import shutil
from pathlib import Path

import pandas as pd
import pytest
from damage import flipped

import cachesim
from cachesim import OptionError, SweepError, TraceError, generate, replay
from cachesim.sweep import checkpoint as ledger
from cachesim.sweep import trace_job as study
from cachesim.sweep.code_digest import code_digest
from cachesim.sweep.resume_file import ResumeFile

BINARIES = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
SWEEP = "replay a.parquet bad.csv b.parquet -p mark,opt -k 3,9"


@pytest.fixture
def traces(cli):
    for seed, name in enumerate("ab"):
        generate("zipf", 500, pages=40, seed=seed, cost="lognormal:median=2").write(
            f"{name}.parquet"
        )


@pytest.fixture
def computed(monkeypatch):
    """The sizes of the rows that are worked out, not taken from a file."""
    sizes, row_of = [], study.row_of
    monkeypatch.setattr(study, "row_of", lambda *given: sizes.append(given[1]) or row_of(*given))
    return sizes


def test_a_bad_trace_is_named_and_the_others_rows_are_kept(cli, traces, computed):
    Path("bad.csv").write_text("page,cost\nx,1\ny,-1\n")
    run = cli(f"{SWEEP} absent.csv -o out.csv", status=1)
    assert "2 of 4 traces failed:\n  bad.csv, line 3: cost" in run.stderr
    assert "absent.csv: No such file" in run.stderr
    assert pd.read_csv("out.csv")["trace"].tolist() == ["a.parquet"] * 4 + ["b.parquet"] * 4

    Path("bad.csv").write_text("page,cost\nx,1\ny,1\n")
    computed.clear()
    run = cli(f"{SWEEP} -o out.csv")
    assert (len(computed), "4 rows taken from out.csv.resume" in run.stderr) == (4, True)
    assert Path("out.csv").read_text() == cli(f"{SWEEP} --csv").stdout
    assert not Path("out.csv.resume").exists()


def test_without_an_output_a_bad_name_stops_it_before_any_work(cli, traces, computed):
    assert "bad.csv: No such file" in cli(SWEEP, status=1).stderr
    assert not computed


def test_an_interrupt_keeps_the_finished_rows_apart_from_the_output(
    cli, traces, computed, monkeypatch
):
    line, add = "curve a.parquet b.parquet -p mark,lru -k 3,9 --jobs 1", ledger.Checkpoint.add

    def interrupt(self, key, rows):
        add(self, key, rows)
        if len(computed) == 5:
            raise KeyboardInterrupt

    Path("out.json").write_text("earlier")
    monkeypatch.setattr(ledger.Checkpoint, "add", interrupt)
    assert "5 finished rows to out.partial.json" in cli(f"{line} -o out.json", status=130).stderr
    assert Path("out.json").read_text() == "earlier"
    assert len(json.loads(Path("out.partial.json").read_text())) == 5
    cli(f"{line} -o out.json")
    assert len(computed) == 8
    assert json.loads(Path("out.json").read_text()) == cli(f"{line} --json").rows
    assert not Path("out.partial.json").exists()


BASE = {"trace": {"page": [1, 2, 3, 1, 2, 4] * 9}, "policies": "random", "k": 2}


@pytest.mark.parametrize(
    "change",
    [
        {"trace": {"page": [1, 2, 3, 1, 2, 3] * 9}},
        {"trace": BASE["trace"] | {"cost": [2] * 54}},
        {"policies": "mark"},
        {"k": "2B"},
        {"seed": 1},
        {"warmup": 1},
        {"limit": 50},
        {"rent": 1},
        {"delay": 1},
        {"window": 9},
        {"resize": "9:1"},
        {"sample": 1},
    ],
)
def test_rows_of_other_inputs_or_options_are_not_mixed_in(tmp_path, computed, change):
    resume = tmp_path / "rows"
    first = replay(**BASE, resume=resume)
    changed = replay(**BASE | change, resume=resume)
    assert replay(**BASE, resume=resume).equals(first)
    assert replay(**BASE | change, resume=resume).equals(changed)
    assert len(computed) == 2
    assert changed.equals(replay(**BASE | change))


@pytest.mark.parametrize(
    ("option", "values"),
    [("rent", (0.5, 1)), ("delay", (1, 2)), ("ttl", (1, 9)), ("levels", ("1x1,1x2", "1x1,1x9"))],
)
def test_each_value_of_a_models_option_has_its_own_rows(tmp_path, computed, option, values):
    trace = {"page": [1, 2, 1, 3] * 5, "time": range(20)}
    for value in (*values, *values):
        k = None if option == "levels" else 2
        replay(trace, "opt", k, resume=tmp_path / "rows", **{option: value})
    assert len(computed) == 2


def test_an_edited_policy_is_run_again(tmp_path, computed):
    source = (Path(__file__).parent / "own_policies.py").read_text()
    faults = []
    for text in (source, source, source.replace("last=False", "last=True")):
        (tmp_path / "mine.py").write_text(text)
        rows = replay(BASE["trace"], f"{tmp_path}/mine.py:MyLRU", 2, resume=tmp_path / "rows")
        faults.append(rows.faults[0])
    assert (len(computed), faults[0] != faults[2]) == (2, True)


def test_a_line_cut_short_by_a_kill_costs_only_its_rows(tmp_path, computed):
    options = BASE | {"k": "1..3", "resume": (resume := tmp_path / "rows")}
    whole = replay(**options)
    resume.write_bytes(resume.read_bytes()[:-20])
    assert replay(**options).equals(whole)
    assert replay(**options).equals(whole)
    assert len(computed) == 4


def test_in_python_the_error_carries_the_rows(tmp_path):
    traces = [generate("loop", 9), pd.DataFrame({"page": [1], "cost": [-1]})]
    with pytest.raises(SweepError) as caught:
        replay(traces, "lru", 1, resume=tmp_path / "rows")
    assert caught.value.table["faults"].tolist() == [9]
    assert [type(error) for error in caught.value.failures.values()] == [TraceError]


def test_a_file_of_format_1_opens_whole_and_its_rows_are_run_again(tmp_path, computed, caplog):
    """They are of other code, and have no checksum."""
    stored = (Path(__file__).parent / "data/sweep-1.resume").read_bytes()
    (resume := tmp_path / "rows").write_bytes(stored)
    for _ in range(2):
        assert replay(**BASE, resume=resume).equals(replay(**BASE))
    assert len(computed) == 3
    assert resume.read_bytes().startswith(stored)
    assert ("an earlier cachesim" in caplog.text, "damaged" in caplog.text) == (True, False)


def test_a_file_of_format_2_still_opens(tmp_path, computed, caplog, monkeypatch):
    monkeypatch.setattr(study, "code_digest", lambda: "later")
    resume = shutil.copy(Path(__file__).parent / "data/sweep-2.resume", tmp_path)
    with ResumeFile(resume) as file:
        (entry,) = file.entries()
    assert [(row["k"], row["requests"]) for row in entry["rows"]] == [(2, 54)]
    replay(**BASE, resume=resume)
    assert (len(computed), "damaged" in caplog.text) == (1, False)


def test_any_change_to_the_source_runs_the_rows_again(tmp_path, computed, monkeypatch):
    root = shutil.copytree(Path(cachesim.__file__).parent, tmp_path / "cachesim", ignore=BINARIES)
    monkeypatch.setattr(cachesim, "__file__", str(root / "__init__.py"))
    monkeypatch.setattr(study, "code_digest", code_digest.__wrapped__)
    for changed, total in (
        (None, 1),
        (None, 1),
        ("policies/random.py", 2),
        ("policies/lru.pxd", 3),
    ):
        if changed:
            (root / changed).write_text((root / changed).read_text() + "# mended")
        replay(**BASE, resume=tmp_path / "rows")
        assert len(computed) == total


@pytest.mark.parametrize("stored", [None, "sweep-1.resume"])
def test_no_damage_to_a_resume_file_changes_a_row(tmp_path, stored):
    options, resume = BASE | {"k": "2,3"}, tmp_path / "rows"
    if stored:
        shutil.copy(Path(__file__).parent / "data" / stored, resume)
    want, dice, refused = replay(**options, resume=resume), random.Random(0), []
    content = resume.read_bytes()
    for _ in range(120):
        resume.write_bytes(flipped(content, dice))
        try:
            assert replay(**options, resume=resume).equals(want)
        except OptionError as error:
            refused.append(str(error))
    assert 0 < len(refused) < 20
    assert all("Move it away" in each or "Upgrade" in each for each in refused)


def test_a_changed_digit_is_noticed(tmp_path, caplog):
    want = replay(**BASE, resume=(resume := tmp_path / "rows"))
    resume.write_text(resume.read_text().replace('"requests": 54', '"requests": 55'))
    assert replay(**BASE, resume=resume).equals(want)
    assert "has 1 line damaged" in caplog.text


@pytest.mark.parametrize(
    ("content", "problem"), [("my notes", "not a sweep's"), ('{"cachesim.resume": 3}', "Upgrade")]
)
def test_another_file_is_left_alone(write, content, problem):
    with pytest.raises(OptionError, match=problem):
        replay(**BASE, resume=(path := write("rows", content)))
    assert path.read_text() == content


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("min(", "max("),
        ("SIGN = 1", "SIGN = -1"),
        ("page * SIGN", "page % 2 * SIGN"),
        ("= 0", "= 9"),
    ],
)
def test_any_edit_to_a_policys_class_or_helpers_runs_it_again(tmp_path, computed, old, new):
    source = """
SIGN = 1
def rank(page): return page * SIGN
class Mine(cachesim.CustomPolicy):
    bias = 0
    def __init__(self): self.pages = set()
    def admit(self, page): self.pages.add(page)
    def evict(self):
        self.pages.remove(page := min(self.pages, key=lambda page: rank(page) + self.bias))
        return page
"""
    for text, total in ((source, 1), (source + "UNUSED = 5", 1), (source.replace(old, new), 2)):
        exec(text, notebook := {"__name__": "__main__", "cachesim": cachesim})
        replay(BASE["trace"], notebook["Mine"], 2, resume=tmp_path / "rows")
        assert len(computed) == total
