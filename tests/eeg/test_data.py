"""The simulator, and the reader of PhysioNet's files, on a file of simulated values."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import butter, periodogram, sosfiltfilt

from dbcsp_py import DistanceCSP
from dbcsp_py.eeg import BandPass, load_physionet, simulate_motor_imagery


def test_the_simulator_is_seeded_and_labelled():
    first, again, other = (simulate_motor_imagery(2, random_state=seed) for seed in (0, 0, 1))
    assert_array_equal(first.X, again.X)
    assert not np.allclose(first.X, other.X)
    assert first.description.startswith("Simulated")


def test_csp_recovers_the_planted_patterns():
    simulated = simulate_motor_imagery(60, random_state=0)
    csp = DistanceCSP(q=1).fit(BandPass(128).fit_transform(simulated.X), simulated.y)
    for pattern, weakened_in in zip(csp.patterns_, ["right", "left"], strict=True):
        assert abs(np.corrcoef(pattern, simulated.patterns[weakened_in])[0, 1]) > 0.95


def test_a_moved_spectrum_keeps_its_power():
    simulated = simulate_motor_imagery(60, effect="spectrum", strength=1, random_state=0)
    signals = simulated.X[:, simulated.ch_names.index("C4")]
    frequencies, power = periodogram(signals, 128)
    excess = power[simulated.y == "left"].mean(axis=0) - power[simulated.y == "right"].mean(axis=0)
    assert 15 <= frequencies[excess.argmax()] <= 19
    assert 9 <= frequencies[excess.argmin()] <= 13
    assert signals[::2].var() == pytest.approx(signals[1::2].var(), rel=0.1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"n_classes": 5}, "n_classes must be .* from 2 to 4"),
        ({"effect": "phase"}, "effect must be one of"),
        ({"band": 10}, "two frequencies"),
        ({"sfreq": 20}, "Nyquist"),
        ({"duration": 0.05}, "too short"),
    ],
)
def test_impossible_simulations_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        simulate_motor_imagery(**settings)


def write_edf(path, microvolts, cues):
    """Write two channels at 160 Hz and their cues, as one EDF+ record of 12 s."""
    notes = "+0\x14\x14\0" + "".join(f"+{onset}\x154\x14{cue}\x14\0" for onset, cue in cues)
    general = [(0, 8), ("X", 80), ("X", 80), ("01.01.09", 8), ("00.00.00", 8), (1024, 8)]
    general += [("EDF+C", 44), (1, 8), (12, 8), (3, 4)]
    signals = [(["C3..", "Fcz.", "EDF Annotations"], 16), ([""] * 3, 80), (["uV"] * 3, 8)]
    signals += [([limit] * 3, 8) for limit in (-32768, 32767) * 2]
    signals += [([""] * 3, 80), ([1920, 1920, 40], 8), ([""] * 3, 32)]
    fields = general + [(value, width) for values, width in signals for value in values]
    header = "".join(str(value).ljust(width) for value, width in fields)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(
        header.encode() + microvolts.astype("<i2").tobytes() + notes.encode().ljust(80, b"\0")
    )


def test_the_reader_filters_then_cuts(tmp_path):
    pytest.importorskip("mne")
    microvolts = np.random.default_rng(0).integers(-100, 100, (2, 1920))
    for run in (4, 6):
        cues = [(0, "T0"), (4.2, "T2"), (8.3, "T1")]
        write_edf(tmp_path / "S007" / f"S007R0{run}.edf", microvolts, cues)
    found = load_physionet(tmp_path, 7, [4, 6])
    filtered = sosfiltfilt(butter(5, [8, 30], "band", fs=160, output="sos"), microvolts * 1e-6)
    assert_allclose(found.X, [filtered[:, 752:1232], filtered[:, 1408:1888]] * 2, atol=1e-15)
    assert found.y.tolist() == ["right", "left", "feet", "fists"]
    assert (found.runs.tolist(), found.sfreq, found.ch_names) == ([4, 4, 6, 6], 160, ["C3", "FCz"])
    raw = load_physionet(tmp_path, 7, 4, band=None, window=(0, 1))
    assert_allclose(raw.X[0] * 1e6, microvolts[:, 672:832], atol=1e-9)
    with pytest.raises(FileNotFoundError, match=r"S007R08\.edf"):
        load_physionet(tmp_path, 7, 8)
