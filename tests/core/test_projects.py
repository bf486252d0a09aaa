import json
import random
import zipfile
from pathlib import Path

import pytest

from core import workflow
from core.data.reading import read_table
from core.data.table import Kind
from core.errors import InputError
from core.project.archive import load_project, save_project
from core.project.examples import list_examples
from core.project.project import Project
from core.scenario.detection import suggest_scenario
from core.scenario.rules import MustHost
from tests.samples import towns

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def saved(tmp_path):
    table, scenario = towns()
    path = tmp_path / "towns.pilotsites"
    save_project(Project(table, scenario, workflow.solve(table, scenario)), path)
    return path


def rewrite(path, name, **changes):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = json.dumps(json.loads(members[name]) | changes)
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def test_a_project_comes_back_whole(write, tmp_path):
    table = read_table(
        write('Title\nId;Name;x\n01;"=1+1";1,5\n02;"a ""b""\r\nc";1.000\n03;東京;3\n')
    )
    scenario = suggest_scenario(table).replace(k=2, rules=[MustHost(ids=("01",))])
    project = Project(table, scenario.replace(k=1), workflow.solve(table, scenario), "Invented")
    save_project(project, tmp_path / "p.pilotsites")
    opened = load_project(tmp_path / "p.pilotsites")
    assert [list(c.cells) for c in opened.table.columns] == [list(c.cells) for c in table.columns]
    assert list(opened.table["x"].read(Kind.NUMBER)) == [1.5, 1000, 3]
    assert (opened.scenario, opened.credit) == (project.scenario, "Invented")
    assert opened.table.notices == table.notices != ()
    assert opened.findings.result == project.findings.result
    assert opened.is_out_of_date


def test_a_file_of_format_1_opens_with_its_result():
    project = load_project(FIXTURES / "format-1.pilotsites")
    assert len(project.table) == 24
    assert len(project.scenario.rules) == 5
    assert project.scenario.matrix.values.shape == (24, 24)
    result = project.findings.result
    assert (result.proven, len(result.alternatives), len(result.rule_costs)) == (True, 2, 4)
    assert not project.is_out_of_date


def test_when_to_stop_does_not_put_a_result_out_of_date():
    table, scenario = towns()
    findings = workflow.solve(table, scenario)
    assert not Project(table, scenario.replace(time_limit=1, gap=0.5), findings).is_out_of_date


def test_a_failed_save_leaves_the_earlier_file_and_no_litter(saved, monkeypatch):
    def disk_full(descriptor):
        raise OSError(28, "No space left on device")

    before = saved.read_bytes()
    monkeypatch.setattr("os.fsync", disk_full)
    with pytest.raises(InputError, match="No space left"):
        save_project(Project(*towns(k=3)), saved)
    assert saved.read_bytes() == before
    assert list(saved.parent.iterdir()) == [saved]


def test_a_newer_format_is_refused_as_such(saved):
    rewrite(saved, "manifest.json", version=99, app_version="9.0", novelty=True)
    with pytest.raises(InputError, match=r"newer PilotSites, “9\.0”"):
        load_project(saved)


@pytest.mark.parametrize("change", [{"selected": ["A", "F"]}, {"lower_bound": 1e6}])
def test_a_result_that_does_not_fit_the_data_loses_its_proof(saved, change):
    rewrite(saved, "result.json", **change)
    findings = load_project(saved).findings
    assert findings.result.gap is None
    assert "does not match" in findings.notices[-1]


def test_a_damaged_file_opens_whole_or_is_refused(saved):
    original, expected, draw = saved.read_bytes(), load_project(saved), random.Random(1)
    refusals = 0
    for _ in range(300):
        damaged = bytearray(original)
        damaged[draw.randrange(len(damaged))] ^= 1 << draw.randrange(8)
        saved.write_bytes(damaged)
        try:
            opened = load_project(saved)
        except InputError:
            refusals += 1
        else:
            assert (opened.scenario, opened.findings.result) == (
                expected.scenario,
                expected.findings.result,
            )
    assert refusals > 150


@pytest.mark.parametrize("example", list_examples(), ids=lambda example: example.file)
def test_each_example_is_credited_and_solves_as_it_comes(example):
    project = example.open()
    findings = workflow.solve(project.table, project.scenario)
    assert project.credit
    assert findings.result.proven
    assert findings.notices == ()
