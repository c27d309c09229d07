"""What is checked before Hydra's plugins run."""

from harness.launching import plugin_checks

STORED = ["hydra.sweeper.storage=sqlite:///study.db", "hydra.sweeper.study_name=signs"]


def test_a_storage_that_cannot_work_says_what_to_install(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(plugin_checks, "version", {"optuna": "2.10.1", "sqlalchemy": "2.0.0"}.get)
    study = ["run", "-m", "hydra/sweeper=optuna", "experiment=tune_tabu", *STORED]
    assert "pip install 'sqlalchemy<2'" in cli(*study, expect=2)
    assert not list(tmp_path.iterdir())
