import pytest

from .rig import BuildingRig


@pytest.fixture
async def block(hass, freezer, enable_custom_integrations, all_entities, caplog, tmp_path, shows_each_step):
    """The simulated building at noon on a Monday in Berlin, with Hearthwatt not yet set up."""
    hass.config.config_dir = str(tmp_path)
    rig = BuildingRig(hass, freezer)
    rig.shows_each_step = shows_each_step
    await rig.build()
    yield rig
    await rig.close()
    errors = [record for record in caplog.get_records("call") if record.levelname == "ERROR"]
    assert rig.errors_expected or not errors
