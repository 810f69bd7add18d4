import pytest

from mubeta.decoder import fit, load_recipe
from tests.support.decoders import fists_and_feet, physionet
from tests.support.needs import data_folder


@pytest.fixture(scope="session")
def real_model(tmp_path_factory):
    """The file of the default decoder, trained on real EEG."""
    model = fit(fists_and_feet((6, 10)), load_recipe()).model
    return model.save(tmp_path_factory.mktemp("real") / "m.mubeta")


@pytest.fixture(scope="session")
def real_run():
    """The file of a run that the model has not seen."""
    return data_folder() / "eegmmidb/S001R14.edf"


@pytest.fixture(scope="session")
def unseen():
    return physionet(14)
