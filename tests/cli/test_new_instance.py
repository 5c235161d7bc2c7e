import cpplan
from cpplan.cli._new_instance import with_zones


def test_a_zone_that_was_added_under_a_number_is_not_added_again(tmp_path):
    instance = cpplan.load(model="drsfmv")
    name, (east, north) = instance.no_fly_zones[0].id, instance.targets[0].path[0].east_north
    (path := tmp_path / "zones.csv").write_text(f"name,lat,lon,radius_m\n{name},{north},{east},50\n")
    once = with_zones(instance, [str(path)], None)
    assert once.no_fly_zones[-1].id == f"{name} (2)"
    assert with_zones(once, [str(path)], None) == once
