"""The name under which the first release published `mubeta_gen.program.classifiers`."""

from mubeta_gen.program.classifiers import *  # noqa: F403
from mubeta_gen.program.classifiers import __all__  # noqa: F401
