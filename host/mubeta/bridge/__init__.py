"""The link to a device: verify it, profile it, stream its decisions and record from it."""

from mubeta.bridge.brainflow import brainflow_source
from mubeta.bridge.decisions import Decision
from mubeta.bridge.device import Device, connect, emulate, run_firmware
from mubeta.bridge.flashing import Flashed, build_program, flash_program
from mubeta.bridge.headset import headset_source
from mubeta.bridge.live import LiveDecoder
from mubeta.bridge.lsl import lsl_outlet, lsl_source
from mubeta.bridge.ports.listing import FoundPort, list_ports
from mubeta.bridge.power import PowerEstimate, estimate_power
from mubeta.bridge.profile import Profile, profile_program
from mubeta.bridge.reports import ProfileReport, VerificationReport
from mubeta.bridge.sources import Block, Source
from mubeta.bridge.verify import Verification, verify_device, verify_program

__all__ = [
    "Block",
    "Decision",
    "Device",
    "Flashed",
    "FoundPort",
    "LiveDecoder",
    "PowerEstimate",
    "Profile",
    "ProfileReport",
    "Source",
    "Verification",
    "VerificationReport",
    "brainflow_source",
    "build_program",
    "connect",
    "emulate",
    "estimate_power",
    "flash_program",
    "headset_source",
    "list_ports",
    "lsl_outlet",
    "lsl_source",
    "profile_program",
    "run_firmware",
    "verify_device",
    "verify_program",
]
