"""What the command says beside a sweep."""

import pytest

from symrel.cli import main


@pytest.fixture
def said(tmp_path, capsys):
    model = tmp_path / "one.toml"
    model.write_text('[group]\nneeded = 1\nspares = 0\nfailure_rate = "lam"\ntest_interval = 2\n')

    def run(sweep):
        with pytest.raises(SystemExit):
            main(["eval", str(model), "pfd", "--sweep", sweep])
        return capsys.readouterr().err.splitlines()

    return run


def test_a_note_on_part_of_a_sweep_says_which(said):
    assert said("lam=0.0002,0.0005,0.005") == [
        "symrel: note: in the band of SIL 3 on low demand (at 2 of the 3 points)",
        "symrel: note: in the band of SIL 2 on low demand (at lam = 0.005)",
    ]


def test_a_note_on_all_of_a_sweep_stands_alone(said):
    assert said("lam=0.0002,0.0005") == ["symrel: note: in the band of SIL 3 on low demand"]


def test_a_name_that_cannot_be_swept_is_told_the_nearest(said):
    assert 'Did you mean "test_interval"' in said("interval=1,2")[0]
