"""The floating-point reference: scikit-learn transformers that lower to integer stages."""

from mubeta.features.autoregression import AdaptiveAutoregression
from mubeta.features.cfs import CorrelationSelector
from mubeta.features.channel_selection import FisherChannels
from mubeta.features.filter_bank import LearntFilterBank
from mubeta.features.mewt import EmpiricalWaveletFeatures
from mubeta.features.mspca import MSPCA
from mubeta.features.packet_power import SlidingWaveletPackets
from mubeta.features.wavelet_packets import WaveletPacketStatistics

__all__ = [
    "MSPCA",
    "AdaptiveAutoregression",
    "CorrelationSelector",
    "EmpiricalWaveletFeatures",
    "FisherChannels",
    "LearntFilterBank",
    "SlidingWaveletPackets",
    "WaveletPacketStatistics",
]
