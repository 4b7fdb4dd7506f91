import pytest

from cpds import InputError
from cpds.campaign import dry_run, read_runs, run_campaign
from cpds.campaign.execute import Executor
from cpds.campaign.job import Job
from cpds.campaign.spec import read_campaign
from cpds.verify import verify
from tests.campaign.support import EVERYWHERE

CAMPAIGN = {"networks": "case57", "k": 2, "certify": True, "reductions.enabled": False}


def test_a_campaign_stores_certificates_that_verify_again(tmp_path):
    configs = {"configs": {"proved": {}, "plain": {"certify": False}}}
    proved, plain = run_campaign(CAMPAIGN | configs, tmp_path)
    assert (proved.certified, plain.certified, plain.certificate_bytes) == ("yes", "", None)
    (archive,) = (tmp_path / "certificates").iterdir()
    assert (archive.stem, archive.stat().st_size) == (proved.key, proved.certificate_bytes)
    assert verify("case57", tmp_path / "runs" / f"{proved.key}.json", certificate=archive).valid
    assert [run.certified for run in read_runs(tmp_path / "results.csv")] == ["yes", ""]
    assert dry_run(CAMPAIGN | configs, tmp_path).waiting == 0


def test_a_certificate_that_fails_its_check_is_recorded(tmp_path, monkeypatch):
    class Unwatched:
        compile_seconds = 0.0

        def allow(self, seconds):
            for archive in tmp_path.glob("*.zip"):
                archive.write_bytes(b"damaged")

    spec = read_campaign(CAMPAIGN)
    monkeypatch.setattr(Executor, "_warm_up", lambda *_: None)
    record = Executor(Unwatched(), tmp_path).execute(Job(spec.networks[0].network, 2, spec.setups[0]))
    assert (record["status"], record["run"]["certified"]) == ("optimal", "no")
    assert "refused" in record["run"]["message"]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"model": "bri"}, "the model bri"),
        ({"shuffle": True}, "shuffle"),
        ({"configs": {"other": {"solver": EVERYWHERE}}}, "cannot write certificates"),
    ],
)
def test_what_cannot_be_certified_is_refused_before_any_run(keys, cause):
    with pytest.raises(InputError, match=cause):
        dry_run(CAMPAIGN | keys)
