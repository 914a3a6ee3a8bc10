from pathlib import Path

from rulebook import loading


def test_the_benchmark_is_seeded_and_scores_the_detectors_own_alerts(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    import market_abuse
    from abuse import honest

    monkeypatch.setattr(honest, "CLASSES", {"medium": (4, 0.012, 10, (4,))})
    monkeypatch.setattr(market_abuse, "QUIET_DAYS", 6)
    run, rules = market_abuse.simulate("beirut", 1, 24), loading.load("beirut")
    score = market_abuse.judge(run, rules)
    assert run == market_abuse.simulate("beirut", 1, 24)
    assert {plant.kind for plant in run.plants} == set(market_abuse.planted.SCRIPTS)
    assert 0 < score["found", "medium"] <= score["planted", "medium"]
    unplanted = market_abuse.judge(run._replace(plants=[]), rules)
    assert unplanted["false", "medium"] >= score["false", "medium"] + score["found", "medium"]
