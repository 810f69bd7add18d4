import numpy as np
import pytest
from mne.decoding import CSP
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import Ridge

from mubeta.decoder import load_recipe
from mubeta.decoder.channels import ChannelChoice
from mubeta.decoder.steps import front_end, plan
from mubeta.features.covariance import common_spatial_patterns, covariances, tangent_filters
from mubeta.features.filter_bank import LearntFilterBank
from mubeta.features.filters import IirFilter
from mubeta.recordings import find_trials
from mubeta_gen.native import run
from mubeta_gen.program import Stream
from mubeta_gen.program.signal.blocks import as_blocks, as_samples
from tests.support.decoders import MOTOR, fists_and_feet, session


def decibels(actual, expected):
    return 10 * np.log10(np.sum(expected**2) / np.sum((actual - expected) ** 2))


@pytest.fixture(params=["real", "simulated with large offsets"])
def trials(request):
    return fists_and_feet([6]) if request.param == "real" else find_trials(session())


def fit_front_end(trials, recipe):
    pipeline = front_end.start(trials, recipe, MOTOR)
    for step in plan(recipe, ChannelChoice(MOTOR), pipeline):
        pipeline = pipeline.then(step(pipeline))
        if pipeline.port.dtype == "int16":
            return pipeline
    raise AssertionError("No step narrows to 16 bits.")


@pytest.mark.parametrize("name", ["default", "csp-wpd", "wpd", "aar"])
def test_the_integer_front_end_is_within_its_stated_error_of_scipy(trials, name):
    pipeline = fit_front_end(trials, load_recipe(name, filter={"notch": 50}))
    actual = as_samples(pipeline.port.real(pipeline.streams.of(trials.recordings[0]).rows))
    actual = actual[pipeline.stages[0].lead :]
    (expected,) = pipeline.twin(trials.recordings[0], np.arange(0))
    assert decibels(actual.T, expected[:, : len(actual)]) > (50 if name == "default" else 55)


def test_the_filter_bank_is_within_a_hundredth_of_a_bit_of_its_float_form(trials):
    pipeline = fit_front_end(trials, load_recipe())
    windows, microvolts = pipeline.windows(), pipeline.real_windows()
    bank = LearntFilterBank(64).fit(microvolts, trials.label)
    (stage,) = bank.lower(pipeline.port, 224, 16)
    samples = Stream.of(
        as_blocks(np.hstack(windows).T, pipeline.port), np.arange(len(windows)) * 14
    )
    actual = stage.output.real(run([stage], samples).rows)
    np.testing.assert_allclose(actual, bank.transform(microvolts), atol=0.01)


def test_spreading_the_gain_does_not_change_the_filter():
    ours = IirFilter.band_pass((8, 24), 4, "elliptic", 100).sos
    theirs = signal.ellip(4, 1, 50, (8, 24), "bandpass", output="sos", fs=100)
    np.testing.assert_allclose(signal.sosfreqz(ours)[1], signal.sosfreqz(theirs)[1], atol=1e-9)


def two_classes(count=300):
    rng = np.random.default_rng(0)
    labels = np.arange(count) % 2
    sources = rng.normal(size=(count, 4, 200))
    sources[:, 0] *= (1 + 0.15 * labels)[:, None]
    return (np.eye(4) + 0.3 * rng.normal(size=(4, 4))) @ sources, labels


def test_the_first_spatial_pattern_is_mnes():
    windows, labels = two_classes()
    ours = common_spatial_patterns(windows, labels, 1, 1e-9)[0]
    theirs = CSP(1).fit(windows, labels).filters_[0]
    assert abs(ours @ theirs) / np.linalg.norm(ours) / np.linalg.norm(theirs) > 0.99


def test_weighted_log_powers_score_as_pyriemanns_tangent_space_does():
    windows, labels = two_classes()
    matrices = covariances(windows, 1e-9)
    ((weights, filters),) = tangent_filters(matrices[:, None], labels, ridge=0.1)
    ours = np.log(np.mean((filters @ windows) ** 2, axis=2)) @ weights
    vectors = TangentSpace().fit_transform(matrices)
    assert np.corrcoef(ours, Ridge(0.3).fit(vectors, labels).predict(vectors))[0, 1] > 0.99
