import hydrotail as ht


def test_simulated_us_flows_keep_their_ties_and_exceed_the_record(shared):
    flow = ht.read_stations(shared / "data/stations/us-catchments/mopex_us_daily.nc").discharge[::10]
    members = ht.compound.simulate(flow, members=2)
    observed, drawn = (one.to_pandas().T.corr("spearman") for one in (flow, members[0].where(flow.notnull())))
    assert (observed - drawn).abs().mean(axis=None) < 0.1
    assert (members.max(["member", "time"]) > flow.max("time")).mean() > 0.5
    assert members.min() >= 0


def test_british_members_keep_floods_and_droughts_together(shared):
    flow = ht.read_stations(shared / "data/stations/gb-catchments/catchments.nc", "discharge").discharge[::10]
    found = ht.compound.compare_simulated(flow, ht.compound.simulate(flow, members=10))
    for name in ("floods_per_year", "connectedness", "long_droughts", "transition_time"):
        assert 0.8 < found[name][1:].mean() / found[name][0].mean() < 1.2, name
